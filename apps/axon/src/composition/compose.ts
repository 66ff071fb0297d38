import 'reflect-metadata';
import type { AdminPorts } from '@axon/admin';
import {
  createHealthMonitor,
  createMemoryLimiterStore,
  Drains,
  Gateway,
  Traffic,
} from '@axon/core';
import type { BasePorts, Cache, OriginConnector, Service, TrafficPorts } from '@axon/core';
import { http1 } from '@axon/http1';
import { http2 } from '@axon/http2';
import { createListeners, type Listeners } from '@axon/listener';
import { createLogging, type Logging } from '@axon/logging';
import { createMetrics, type Metrics } from '@axon/metrics';
import type { Supervisor } from '@axon/supervisor';
import { createTlsEngine } from '@axon/tls';
import { createOriginConnector } from '@axon/upstream';
import { Container } from 'inversify';
import { ADMIN, bindAdmin, DRAINS, RELOADS, WATCH } from './admin.js';
import { bindCache, CACHE } from './cache.js';
import { withHttp3 } from './http3.js';
import { composeCertificates } from './certificates.js';
import { optionalAdapters } from './optional-adapters.js';
import { fixedProcessCount } from './process-count.js';
import { bindStores, SHARED_LIMITERS } from './stores.js';
import { bindSupervisor, SUPERVISOR } from './supervisor.js';
import { systemClock, systemRandom } from './system.js';
import * as T from './tokens.js';

export interface Composition {
  readonly gateway: Gateway;
  readonly logging: Logging;
  readonly meter: Metrics;
  readonly listeners: Pick<Listeners, 'addresses'>;
}

export interface ComposeOptions {
  /** The process is someone else's, and goes on after the gateway has stopped. */
  readonly embedded?: boolean;
  readonly reloads?: AdminPorts['reloads'];
  /** Replaces bindings before any is resolved. */
  readonly rebind?: (container: Container) => void;
}

/** The log follows each config, but its owner stops it, after the gateway's last word. */
export function settingsOf(logging: Logging): Service {
  return { prepare: (config) => logging.prepare(config), stop: () => Promise.resolve() };
}

/** The bindings of a gateway in one process. */
export function bindPorts(embedded = false): Container {
  const container = new Container({ defaultScope: 'Singleton' });

  container.bind(T.LOGGING).toResolvedValue(() => createLogging({ embedded }));
  container.bind(T.METRICS).toResolvedValue(() => createMetrics());
  container.bind(T.BASE).toResolvedValue(
    (logger: Logging, meter: Metrics) => ({
      clock: systemClock,
      random: systemRandom,
      logger,
      meter,
    }),
    [T.LOGGING, T.METRICS],
  );

  container.bind(T.CERTIFICATES).toResolvedValue(composeCertificates, [T.BASE, T.REDIS]);
  container.bind(T.SERVED_CERTIFICATES).toService(T.CERTIFICATES);
  container
    .bind(T.ORIGINS)
    .toResolvedValue((base: BasePorts) => createOriginConnector(base), [T.BASE]);
  container.bind(T.HEALTH).toService(DRAINS);
  container
    .bind(DRAINS)
    .toResolvedValue(
      (base: BasePorts, origins: OriginConnector, supervisor: Supervisor) =>
        new Drains(supervisor.gate(createHealthMonitor({ ...base, origins }))),
      [T.BASE, T.ORIGINS, SUPERVISOR],
    );
  container
    .bind(T.LIMITERS)
    .toResolvedValue(({ clock }: BasePorts) => createMemoryLimiterStore(clock), [T.BASE]);

  bindAdmin(container);
  bindCache(container);
  bindStores(container);
  bindSupervisor(container);

  container.bind(T.TRAFFIC).toResolvedValue(
    (
      base: BasePorts,
      metricsPage: Metrics,
      challenges: T.ServedCertificates,
      origins: OriginConnector,
      health: TrafficPorts['health'],
      limiters: TrafficPorts['limiters'],
      cache: Cache,
      watch: TrafficPorts['watch'],
    ) =>
      new Traffic({
        ...base,
        ...optionalAdapters(base),
        metricsPage,
        challenges,
        origins,
        health,
        limiters,
        cache,
        watch,
      }),
    [T.BASE, T.METRICS, T.SERVED_CERTIFICATES, T.ORIGINS, T.HEALTH, SHARED_LIMITERS, CACHE, WATCH],
  );
  container.bind(T.SOCKET_SHARING).toConstantValue({});
  container.bind(T.LISTENERS).toResolvedValue(
    (
      base: BasePorts,
      traffic: Traffic,
      certificates: T.ServedCertificates,
      sharing: T.SocketSharing,
    ) =>
      withHttp3({ ...base, ...sharing, handler: traffic.handle, certificates }, (handler) =>
        createListeners({
          ...base,
          ...sharing,
          handler,
          http1,
          http2,
          tls: createTlsEngine(certificates),
        }),
      ),
    [T.BASE, T.TRAFFIC, T.SERVED_CERTIFICATES, T.SOCKET_SHARING],
  );

  container.bind(T.ADDRESSES).toService(T.LISTENERS);

  // Listeners come last: they start once there are routes, and stop before anything they use.
  container
    .bind(T.SERVING)
    .toResolvedValue(
      (...services: Service[]) => services,
      [SHARED_LIMITERS, CACHE, T.TRAFFIC, T.LISTENERS],
    );
  // The admin listener and supervised apps outlast the traffic.
  container.bind(T.GATEWAY).toDynamicValue((bound) => {
    const first = [fixedProcessCount(), settingsOf(bound.get(T.LOGGING))];
    const shared = [bound.get(ADMIN), bound.get(SUPERVISOR), bound.get(T.CERTIFICATES)];
    return new Gateway([...first, ...shared, ...bound.get(T.SERVING)], systemClock);
  });
  return container;
}

/** Binds ports to adapters, once. Nothing is resolved after this returns. */
export function compose({ embedded, reloads, rebind }: ComposeOptions = {}): Composition {
  const container = bindPorts(embedded);
  container.bind(RELOADS).toConstantValue(reloads);
  rebind?.(container);
  return {
    gateway: container.get(T.GATEWAY),
    logging: container.get(T.LOGGING),
    meter: container.get(T.METRICS),
    listeners: container.get(T.ADDRESSES),
  };
}
