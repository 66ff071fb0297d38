import type { CacheConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import type { Read } from '../schema/table.js';
import { sizeWithin } from '../schema/units.js';
import { integer } from '../schema/values.js';
import { buildDiskCache, diskCache } from './disk-cache.js';

/** A JavaScript Map holds fewer than 2^24 keys. */
const MAX_ENTRIES = 10_000_000;

const table = z.strictObject({
  max_size: sizeWithin(1, 2 ** 40)
    .prefault('64MB')
    .describe('Memory for stored responses.'),
  max_entries: integer(1, MAX_ENTRIES).prefault(100_000).describe('Entries held in memory.'),
  max_item_size: sizeWithin(1, 2 ** 28)
    .prefault('1MB')
    .describe('The largest body held in memory.'),
  disk: diskCache,
});

export const cacheKeys = {
  cache: table.prefault({}).describe('The stores behind every route that has the cache policy.'),
};

export function buildCache(
  { cache }: { readonly cache: Read<typeof table> },
  context: Context,
): CacheConfig {
  return {
    maxSize: cache.max_size,
    maxEntries: cache.max_entries,
    maxItemSize: cache.max_item_size,
    disk: buildDiskCache(cache.disk, context),
  };
}
