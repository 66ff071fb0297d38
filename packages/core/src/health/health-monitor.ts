import type { HealthCheckConfig } from '../model/index.js';
import type { HealthMonitor, HealthSubject, OriginConnector } from '../ports/index.js';
import type { BasePorts } from '../runtime/context.js';
import { HealthCheck } from './health-check.js';
import { HealthGauge } from './health-gauge.js';

/** Not `[limits]`'s, so that editing that does not restart the checks. */
const MAX_HEADER_SIZE = 65_536;

/** Probes from this process. Subjects with the same origin, TLS and check share their probes. */
export function createHealthMonitor(
  ports: BasePorts & { readonly origins: OriginConnector },
): HealthMonitor {
  const gauge = new HealthGauge(ports.meter);
  const running = new Map<string, HealthCheck>();

  function start({ url, origin, tls }: HealthSubject, check: HealthCheckConfig): HealthCheck {
    const client = ports.origins.open({
      origin,
      tls,
      connectTimeoutMs: check.timeoutMs,
      maxHeaderSize: MAX_HEADER_SIZE,
    });
    return new HealthCheck(url, { client, authority: origin.authority, check }, ports);
  }

  /** Returns the way to unsubscribe. */
  function subscribe(
    subject: HealthSubject,
    check: HealthCheckConfig,
    listener: (healthy: boolean) => void,
  ): () => void {
    const key = JSON.stringify([subject.origin, subject.tls, check]);
    const shared = running.get(key) ?? start(subject, check);
    running.set(key, shared);
    shared.listeners.add(listener);
    if (!shared.healthy) listener(false);
    return () => {
      shared.listeners.delete(listener);
      if (shared.listeners.size > 0) return;
      running.delete(key);
      shared.stop();
    };
  }

  return {
    watch(subject, onChange) {
      const listener = (healthy: boolean): void => {
        gauge.report(subject.url, listener, healthy);
        onChange(healthy);
      };
      gauge.report(subject.url, listener, true);
      const unsubscribe = subject.check && subscribe(subject, subject.check, listener);
      return {
        stop() {
          unsubscribe?.();
          gauge.forget(subject.url, listener);
        },
      };
    },
  };
}
