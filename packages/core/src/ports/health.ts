import type { HealthCheckConfig, Origin, UpstreamTlsConfig } from '../model/index.js';

/** Plain data, so that it can be sent to another process. */
export interface HealthSubject {
  /** The target's name in logs and metrics. */
  readonly url: string;
  readonly origin: Origin;
  readonly tls: UpstreamTlsConfig;
  /** Absent: the target is reported, but never probed. */
  readonly check: HealthCheckConfig | undefined;
}

export interface HealthMonitor {
  /**
   * A subject is healthy until `onChange` says otherwise, which it may do before this returns.
   * Never throws.
   */
  watch(subject: HealthSubject, onChange: (healthy: boolean) => void): HealthWatch;
}

export interface HealthWatch {
  /** Called at most once. */
  stop(): void;
}
