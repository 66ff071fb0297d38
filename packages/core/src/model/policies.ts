import type { CachePolicyConfig } from './cache.js';
import type { RequestPolicies } from './request-policies.js';

export interface PoliciesConfig extends RequestPolicies {
  readonly cache?: CachePolicyConfig;
  readonly rateLimits?: readonly RateLimitConfig[];
  readonly compression?: CompressionConfig;
  /** By name, in the order they see a request. */
  readonly plugins?: readonly string[];
  readonly sendfile?: { readonly root: string };
}

export type RateLimitAlgorithm = 'token_bucket' | 'sliding_window' | 'fixed_window' | 'gcra';

export interface RateLimitConfig {
  readonly by: 'ip' | 'header' | 'route' | 'identity';
  /** Lower case; present when `by` is `header`. */
  readonly headerName?: string;
  readonly requests: number;
  readonly periodMs: number;
  readonly algorithm: RateLimitAlgorithm;
  readonly burst: number;
  readonly statusCode: number;
  readonly message: string;
  readonly onMissingKey: 'allow' | 'deny';
}

export interface CompressionConfig {
  /** A response known to be smaller goes out as it is. */
  readonly minSize: number;
}
