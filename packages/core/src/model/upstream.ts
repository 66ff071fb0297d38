import type { CertificateConfig, SocketAddress } from './gateway.js';

export interface UpstreamConfig {
  /** Its name under `[upstreams]`, or the id of the route that holds it. */
  readonly name: string;
  readonly targets: readonly TargetConfig[];
  readonly strategy: StrategyName;
  /** What `consistent_hash` reads. */
  readonly hashOn: HashSource;
  readonly geo?: GeoConfig;
  /** The name of the plugin, when that is the strategy. */
  readonly strategyPlugin?: string;
  readonly slowStartMs: number;
  readonly timeouts: TimeoutsConfig;
  /** `attempts` counts the first. */
  readonly retry: { readonly attempts: number; readonly delayMs: number };
  readonly passiveHealth?: PassiveHealthConfig;
  readonly circuitBreaker?: CircuitBreakerConfig;
  readonly tls: UpstreamTlsConfig;
}

export type StrategyName =
  | 'round_robin'
  | 'weighted_round_robin'
  | 'random'
  | 'least_connections'
  | 'ewma'
  | 'ip_hash'
  | 'consistent_hash'
  | 'geo'
  | 'plugin';

export type HashSource =
  | { readonly from: 'ip' | 'path' }
  | { readonly from: 'header' | 'cookie' | 'query'; readonly name: string };

export interface GeoConfig {
  /** Zone name to CIDR ranges. */
  readonly zones: Readonly<Record<string, readonly string[]>>;
  /** Lower case. Believed only from a trusted proxy. */
  readonly zoneHeader?: string;
  readonly geoipPath?: string;
}

export interface TargetConfig {
  /** As written, less a trailing slash. It is the `backend` label in metrics. */
  readonly url: string;
  readonly origin: Origin;
  /** The URL's path, or '' when it has none or just `/`. */
  readonly basePath: string;
  readonly weight: number;
  readonly priority: number;
  readonly zone?: string;
  /** With the top-level table, the upstream's and the target's own path merged. */
  readonly healthCheck?: HealthCheckConfig;
}

export interface Origin {
  /** An IPv6 host has no brackets. */
  readonly address: SocketAddress;
  readonly secure: boolean;
  readonly http2: boolean;
  /** What the Host field says: no default port, and `localhost` for a Unix socket. */
  readonly authority: string;
}

export interface TimeoutsConfig {
  readonly connectMs: number;
  /** From the end of the request to the head of the response. */
  readonly responseMs: number;
  /** Between chunks of the response body. */
  readonly idleMs: number;
}

export interface HealthCheckConfig {
  readonly intervalMs: number;
  readonly timeoutMs: number;
  readonly path: string;
  readonly unhealthyThreshold: number;
  readonly healthyThreshold: number;
  /** Absent: any 2xx. */
  readonly expectedStatus?: number;
}

export interface PassiveHealthConfig {
  /** Connection errors and timeouts in a row. */
  readonly failureThreshold: number;
  readonly ejectMs: number;
}

export interface CircuitBreakerConfig {
  readonly failureThreshold: number;
  readonly timeoutMs: number;
}

export interface UpstreamTlsConfig {
  /** PEM. Absent: Node's own roots. */
  readonly ca?: string;
  readonly serverName?: string;
  readonly certificate?: CertificateConfig;
  readonly insecure: boolean;
}
