import type { PoliciesConfig } from './policies.js';
import type { UpstreamConfig } from './upstream.js';

export interface RouteConfig {
  /** The key as written, such as `/api` or `/v1/{service}`. It is the `path` label in metrics. */
  readonly key: string;
  /** Unique, and made from the key and conditions, so that unrelated edits leave it alone. */
  readonly id: string;
  readonly match: MatchConfig;
  readonly action: ActionConfig;
  /** With `[defaults]` already applied. */
  readonly policies: PoliciesConfig;
  /** The route's own limit, or else the one under `[limits]`. */
  readonly maxBodySize: number;
  readonly maxConcurrentRequests: number;
}

/** An empty list places no condition. */
export interface MatchConfig {
  /** Lower-case ASCII without port or trailing dot, IPv6 in brackets; `*.` stands for one label. */
  readonly hosts: readonly string[];
  /** Upper case. */
  readonly methods: readonly string[];
  /** Lower-case name and exact value. */
  readonly headers: readonly (readonly [string, string])[];
  readonly query: readonly (readonly [string, string])[];
  readonly listeners: readonly string[];
  readonly exact: boolean;
  /** Regular expressions that must all be found in the decoded path. */
  readonly pathPatterns?: readonly string[];
  /** For the key and the patterns. */
  readonly ignoreCase?: boolean;
  /** Lower numbers are tried first, whatever their host and path. Default 0. */
  readonly priority?: number;
}

export type ActionConfig = ProxyConfig | RedirectConfig | RespondConfig | StaticConfig;

/** The route types `proxy`, `load_balance` and `websocket`. */
export interface ProxyConfig {
  readonly type: 'proxy';
  readonly destination: DestinationConfig;
  /** Replaces the matched prefix. Starts with `/` and may hold `{parameters}`. */
  readonly pathRewrite?: string;
  /** A regular expression over the path; never set together with `pathRewrite`. */
  readonly rewrite?: { readonly pattern: string; readonly to: string };
  readonly preserveHost: boolean;
  readonly mirror?: { readonly upstream: string; readonly percent: number };
  readonly websocket: WebSocketConfig;
}

export type DestinationConfig =
  | { readonly kind: 'inline'; readonly upstream: UpstreamConfig }
  | { readonly kind: 'named'; readonly name: string }
  /** Service dispatch: a name with `{parameters}` of the route's key in it. */
  | { readonly kind: 'dispatch'; readonly template: string }
  | {
      readonly kind: 'split';
      readonly shares: readonly { readonly upstream: string; readonly weight: number }[];
    };

/** 0 switches a limit or timer off, and an empty list allows anything. */
export interface WebSocketConfig {
  readonly maxFrameSize: number;
  readonly maxMessageSize: number;
  readonly idleTimeoutMs: number;
  readonly pingIntervalMs: number;
  readonly maxDurationMs: number;
  readonly maxConnections: number;
  readonly subprotocols: readonly string[];
  /** Lower-case origins without a default port, such as `https://app.example.com`, or `*`. */
  readonly allowedOrigins: readonly string[];
}

export interface RedirectConfig {
  readonly type: 'redirect';
  /** `{path}`, `{query}`, `{host}` and the key's parameters expand. */
  readonly target: string;
  readonly statusCode: number;
}

export interface RespondConfig {
  readonly type: 'respond';
  readonly statusCode: number;
  readonly body: string;
  readonly contentType: string;
}

export interface StaticConfig {
  readonly type: 'static';
  readonly root: string;
  readonly indexFiles: readonly string[];
  readonly cacheControl?: string;
  readonly precompressed: boolean;
  readonly fallthrough: boolean;
  /** The whole path names the file, not only what follows the key. */
  readonly keepPrefix?: boolean;
  /** A file's path below `root`. */
  readonly fallback?: string;
}
