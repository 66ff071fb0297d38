import type { CacheConfig } from './cache.js';
import type { AcmeConfig } from './acme.js';
import type { AdminConfig } from './admin.js';
import type { Http3Config } from './http3.js';
import type { PluginConfig } from './plugins.js';
import type { ProcessConfig } from './processes.js';
import type { RouteConfig } from './route.js';
import type { PostgresConfig, RedisConfig } from './stores.js';
import type { UpstreamConfig } from './upstream.js';

/**
 * A validated config. It is plain JSON data with every default filled in: durations are
 * milliseconds, sizes are bytes, paths are absolute, and 0 means "no limit" for a limit.
 */
export interface GatewayConfig {
  readonly listeners: readonly ListenerConfig[];
  readonly protocols: ProtocolsConfig;
  readonly limits: LimitsConfig;
  /** Processes that serve requests. Above 1, there is a primary as well. */
  readonly workers: number;
  readonly shutdownTimeoutMs: number;
  /** CIDR ranges, or `unix` for peers on a Unix socket. */
  readonly trustedProxies: readonly string[];
  readonly log: LogConfig;
  readonly metrics: MetricsConfig;
  readonly admin?: AdminConfig;
  readonly tracing?: TracingConfig;
  readonly redis?: RedisConfig;
  readonly postgres?: PostgresConfig;
  readonly cache: CacheConfig;
  readonly plugins?: readonly PluginConfig[];
  /** The named upstreams. A route's `target` shorthand is held by that route. */
  readonly upstreams: readonly UpstreamConfig[];
  /** In file order. */
  readonly routes: readonly RouteConfig[];
  readonly processes?: readonly ProcessConfig[];
}

/** A `host` of `::` or `0.0.0.0` is a wildcard; an empty one means every address of both families. */
export type SocketAddress =
  | { readonly kind: 'tcp'; readonly host: string; readonly port: number }
  | { readonly kind: 'unix'; readonly path: string };

export interface ListenerConfig {
  readonly id: string;
  readonly address: SocketAddress;
  readonly tls?: ServerTlsConfig;
  readonly redirectToHttps: boolean;
  readonly proxyProtocol: boolean;
}

/** PEM text as it was validated, so a file that changes afterwards cannot be half applied. */
export interface CertificateConfig {
  readonly certPath: string;
  readonly cert: string;
  readonly key: string;
}

export interface ServerTlsConfig {
  /** Chosen by SNI from their own names. The first is the default. */
  readonly certificates: readonly CertificateConfig[];
  /** PEM. When present, every client must show a certificate that it signed. */
  readonly clientCa?: string;
  readonly ocspStapling?: boolean;
  readonly acme?: AcmeConfig;
}

export interface ProtocolsConfig {
  readonly http2: boolean;
  readonly websocket: boolean;
  readonly http2MaxFrameSize: number;
  readonly http2MaxConcurrentStreams: number;
  readonly http3?: Http3Config;
}

export interface LimitsConfig {
  readonly maxHeaderSize: number;
  readonly maxConnections: number;
  /** Over the whole gateway. */
  readonly maxConcurrentRequests: number;
  readonly headerTimeoutMs: number;
  /** Between requests, and between chunks of an upload. */
  readonly idleTimeoutMs: number;
  /** How long a client may leave a response unread. */
  readonly sendTimeoutMs: number;
}

export type LogLevel = 'debug' | 'info' | 'warn' | 'error';

export interface LogConfig {
  readonly level: LogLevel;
  readonly access: boolean;
  readonly format: 'auto' | 'json' | 'compact';
}

export interface MetricsConfig {
  /** CIDR ranges (or `unix`) of the clients that may read `/metrics` on a traffic listener. */
  readonly allow: readonly string[];
}

/** What is absent is left to the `OTEL_*` variables. */
export interface TracingConfig {
  readonly endpoint?: string;
  readonly sampleRatio?: number;
}
