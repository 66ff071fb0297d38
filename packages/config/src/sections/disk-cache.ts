import { statSync } from 'node:fs';
import type { DiskCacheConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { isGiven, isRefused, type Read } from '../schema/table.js';
import { sizeWithin } from '../schema/units.js';
import { filePath } from '../schema/values.js';

export const diskCache = z
  .strictObject({
    path: filePath.prefault('.axon/cache').describe('The folder. It is created if need be.'),
    max_size: sizeWithin(4096, Number.MAX_SAFE_INTEGER)
      .prefault('1GB')
      .describe('What all entries may take together.'),
    max_item_size: sizeWithin(1, 2 ** 30)
      .prefault('30MB')
      .describe('The largest body that is stored.'),
  })
  .optional()
  .describe('A tier on disk, which survives a restart.');

export function buildDiskCache(
  disk: Read<typeof diskCache> | undefined,
  context: Context,
): DiskCacheConfig | undefined {
  if (!disk) return undefined;
  const { max_size: maxSize, max_item_size: maxItemSize } = disk;
  if (isGiven(disk, 'max_item_size') && !isRefused(disk, 'max_size') && maxItemSize > maxSize) {
    context.report([disk, 'max_item_size'], 'cannot be more than max_size');
  }
  const path = context.withFile([disk, 'path'], disk.path, (absolute) => {
    const found = statSync(absolute, { throwIfNoEntry: false });
    if (found && !found.isDirectory()) throw new Error('it is not a folder');
    return absolute;
  });
  if (path === undefined) return undefined;
  return { path, maxSize, maxItemSize: Math.min(maxItemSize, maxSize) };
}
