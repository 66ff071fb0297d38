import type { CompressionConfig } from '@axon/core';
import { z } from 'zod';
import type { Read } from '../schema/table.js';
import { size } from '../schema/units.js';
import { flag } from '../schema/values.js';

const MIN_SIZE = 1024;

const table = z.strictObject({
  min_size: size.prefault(MIN_SIZE).describe('A response known to be smaller goes out as it is.'),
});

export const compression = z.union([flag, table]).optional().describe('Compress responses.');

export function buildCompression(written: Read<typeof table> | true): CompressionConfig {
  return { minSize: written === true ? MIN_SIZE : written.min_size };
}
