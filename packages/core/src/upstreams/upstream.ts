import type { Call } from '../lifecycle/call.js';
import type { TargetConfig, UpstreamConfig } from '../model/index.js';
import type { OriginClient } from '../ports/index.js';

/** A group of targets, ready for traffic. */
export interface Upstream {
  readonly config: UpstreamConfig;
  /** An available target, one in `tried` only if there is no other; none if all are down. */
  select(call: Call, tried?: readonly Target[]): Target | undefined;
  /** When a client that found no target should come back: whole seconds, at least 1. */
  retryAfterSeconds(): number;
  readonly retryBudget: {
    /** Called once per request. */
    deposit(): void;
    /** Whether one more retry may be made. */
    withdraw(): boolean;
  };
}

export interface Target {
  readonly config: TargetConfig;
  readonly client: OriginClient;
  /** Counts an attempt as in flight. Called straight after `select`. */
  begin(): TargetUse;
}

/**
 * `ok` and `server_error` (a 5xx) got a response. `failed` is a connection error, a timeout or a
 * broken reply. `abandoned` says nothing about the target, as when the client left.
 */
export type AttemptResult = 'ok' | 'server_error' | 'failed' | 'abandoned';

export interface TargetUse {
  /** Called once, as soon as the result is known: at the response's head, or on failure before it. */
  judge(result: AttemptResult, latencyMs: number): void;
  /** Called once, after `judge`. `broken`: the target failed in the middle of the body. */
  release(broken: boolean): void;
}
