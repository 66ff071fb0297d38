import type { UpstreamTlsConfig } from './upstream.js';

export interface RedisNode {
  readonly host: string;
  readonly port: number;
}

export interface RedisConnectionConfig {
  /** The server, the sentinels, or some nodes of the cluster. */
  readonly nodes: readonly RedisNode[];
  readonly cluster: boolean;
  readonly sentinel?: { readonly master: string; readonly password?: string };
  readonly username?: string;
  readonly password?: string;
  readonly database: number;
  readonly tls?: UpstreamTlsConfig;
  /** Starts every key and channel. It holds no brace and no glob character. */
  readonly prefix: string;
  /** How long Redis may leave a command unanswered. */
  readonly timeoutMs: number;
}

export interface RedisConfig {
  readonly connection: RedisConnectionConfig;
  /** What rate limits do without Redis. */
  readonly onError: 'local' | 'deny';
  /** Whether it is a cache tier and carries purges. */
  readonly cache: boolean;
}

export interface PostgresConfig {
  /** It may hold a password. */
  readonly url: string;
  readonly channel: string;
}

export interface DiskCacheConfig {
  readonly path: string;
  readonly maxSize: number;
  readonly maxItemSize: number;
}
