import type { CertificateStore, Clock, Drains, ExchangeHandler, GatewayConfig } from '@axon/core';
import type { Logger, MetricsPage, PurgeRequest, PurgeResult, Service } from '@axon/core';
import type { TrafficReading } from '@axon/core';
import type { ReloadRecord } from './status/report.js';

export interface Sample {
  readonly metricName: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly value: number;
}

export type MetricsSnapshot = readonly { readonly values: readonly Sample[] }[];

export interface Reloads {
  /** Resolves with the cause if the reload failed. */
  reload(trigger: 'admin'): Promise<string | undefined>;
  /** Newest first. */
  readonly history: readonly ReloadRecord[];
}

/** All that the admin listener knows of the gateway. With several workers, each covers them all. */
export interface AdminPorts {
  readonly version: string;
  /** The folder of the built dashboard. */
  readonly dashboard: URL;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly metrics: MetricsPage & { snapshot(): Promise<MetricsSnapshot> };
  readonly certificates: Pick<CertificateStore, 'list'>;
  readonly drains: Drains;
  /** Absent in an embedded gateway. It gives nothing until the gateway has started. */
  readonly reloads: (() => Reloads | undefined) | undefined;
  /** Values from the environment that no output may show. */
  secretsOf(config: GatewayConfig): readonly string[];
  listeners(): { id: string; url: string }[];
  readTraffic(): Promise<TrafficReading>;
  purge(request: PurgeRequest): Promise<PurgeResult>;
  /** Makes the service that opens a config's `listeners` for this handler. */
  listen(handler: ExchangeHandler): Service;
}

/** What an endpoint works with. */
export interface Live {
  readonly ports: AdminPorts;
  readonly config: GatewayConfig;
  readonly secrets: readonly string[];
  readonly stopping: boolean;
}
