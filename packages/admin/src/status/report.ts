import type { CertificateStatus, FailedRequest } from '@axon/core';

export type { Explanation, FailedRequest } from '@axon/core';

/** Counts since the start. A client gets rates from the difference between two reports. */
export interface Tally {
  readonly requests: number;
  /** 4xx. */
  readonly refused: number;
  /** 5xx. */
  readonly errors: number;
  /** How many took no longer than each of `latencyBoundsMs`, and then how many there were in all. */
  readonly latency: readonly number[];
}

export interface RouteStatus extends Tally {
  /** Routes that share a key are counted together. */
  readonly key: string;
  readonly hosts: readonly string[];
  readonly destinations: readonly string[];
  readonly policies: readonly string[];
  readonly limited: number;
}

export interface TargetStatus extends Tally {
  readonly url: string;
  readonly upstreams: readonly string[];
  readonly health: 'healthy' | 'unhealthy' | 'unchecked';
  readonly drained: boolean;
  /** Absent without a breaker. */
  readonly breaker: 'closed' | 'open' | 'half-open' | undefined;
  readonly ejections: number;
  readonly inFlight: number;
}

export interface ReloadRecord {
  readonly at: number;
  readonly trigger: string;
  /** Absent when it succeeded. */
  readonly error?: string;
  readonly changes?: Readonly<Record<string, string | number | boolean | undefined>>;
}

/** The reply to `GET /status`. Times are milliseconds since 1970. */
export interface StatusReport {
  readonly status: 'ready' | 'stopping';
  readonly version: string;
  readonly pid: number;
  readonly workers: number;
  readonly now: number;
  readonly startedAt: number;
  readonly memoryBytes: number;
  readonly cpuSeconds: number;
  readonly listeners: readonly { readonly id: string; readonly url: string }[];
  readonly latencyBoundsMs: readonly number[];
  readonly traffic: Tally & {
    readonly inFlight: number;
    readonly connections: number;
    readonly retries: number;
    readonly limited: number;
  };
  readonly cache: Readonly<Record<'hits' | 'misses' | 'entries' | 'bytes', number>>;
  /** The lists below are bounded; these counts are not. */
  readonly routeCount: number;
  readonly targetCount: number;
  readonly routes: readonly RouteStatus[];
  readonly targets: readonly TargetStatus[];
  readonly certificates: readonly CertificateStatus[];
  readonly reloads: readonly ReloadRecord[];
  readonly failures: readonly FailedRequest[];
}
