import type { IpFilterConfig } from '@axon/core';
import { z } from 'zod';
import { addressRange } from '../schema/addresses.js';
import type { Read } from '../schema/table.js';
import { listOf, off, oneOrMany } from '../schema/values.js';

const ranges = oneOrMany(addressRange).prefault([]);
export const allowedRanges = ranges.describe('Only these clients are served. Default: all.');
export const deniedRanges = ranges.describe('These are refused, even when also allowed.');

const table = z.strictObject({ allow: allowedRanges, deny: deniedRanges });

export const ipFilter = z.union([table, off]).optional().describe('Refuse clients by address.');

export function buildIpFilter(
  written: Pick<Read<typeof table>, 'allow' | 'deny'>,
): IpFilterConfig | undefined {
  const [allow, deny] = [listOf(written.allow), listOf(written.deny)];
  return allow.length + deny.length > 0 ? { allow, deny } : undefined;
}
