import type { RateLimitAlgorithm } from '../model/index.js';

/** Plain data, so that it can be sent to another process. */
export interface Limit {
  /** The same in every process that runs the same config. Equal names have equal quotas. */
  readonly name: string;
  /** Limits that are claimed together have the same group, so a store can keep them together. */
  readonly group?: string;
  readonly algorithm: RateLimitAlgorithm;
  readonly requests: number;
  readonly periodMs: number;
  /** How many requests a rested client may send at once. `requests`, for the window algorithms. */
  readonly capacity: number;
}

/** One request against one client's share of a limit. */
export interface LimitClaim {
  readonly limit: Limit;
  /** At most 64 characters of one byte each. It may be a secret, such as an API key. */
  readonly key: string;
}

/** A client's share after a decision. Times are whole milliseconds from now. */
export interface LimitStanding {
  readonly remaining: number;
  /** Until the whole capacity is back. */
  readonly resetMs: number;
  /** Until this share would admit the request; 0 unless it refused it. */
  readonly retryAfterMs: number;
}

export interface LimiterStore {
  /** Keeps the limit's counts until every holder of its name has disposed of its hold, once. */
  hold(limit: Limit): { dispose(): void };
  /**
   * Charges every claim or, if one is refused, none, and answers in their order. The claims are
   * distinct and their limits are held.
   */
  take(claims: readonly LimitClaim[]): LimitStanding[] | Promise<LimitStanding[]>;
}
