import type { DiskCacheConfig } from './stores.js';

/** The memory tier, and the disk tier if there is one. */
export interface CacheConfig {
  readonly maxSize: number;
  readonly maxEntries: number;
  readonly maxItemSize: number;
  readonly disk?: DiskCacheConfig;
}

export interface CachePolicyConfig {
  /** For successful responses that state no freshness; 0 for none. */
  readonly defaultTtlMs: number;
  /** Lower-case media types, or `type/*`, that `defaultTtlMs` covers. Empty for all. */
  readonly contentTypes: readonly string[];
}
