import type { CachePolicyConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { isGiven, type Read } from '../schema/table.js';
import { period } from '../schema/units.js';
import { flag, listOf, matching, oneOrMany } from '../schema/values.js';

const mediaType = matching(
  'a media type such as "text/html" or "image/*"',
  /^[\w.+-]+\/([\w.+-]+|\*)$/,
  (text) => text.toLowerCase(),
);

const table = z.strictObject({
  default_ttl: period.optional().describe('For successful responses that state no freshness.'),
  content_types: oneOrMany(mediaType).optional().describe('Limits default_ttl to these types.'),
});

export const cache = z.union([flag, table]).optional().describe("Cache the upstream's responses.");

export function buildCachePolicy(
  written: Read<typeof table> | true,
  context: Context,
): CachePolicyConfig {
  if (written === true) return { defaultTtlMs: 0, contentTypes: [] };
  if (!isGiven(written, 'default_ttl')) {
    context.forbid(written, ['content_types'], 'it only narrows "default_ttl", which is not set');
  }
  return {
    defaultTtlMs: written.default_ttl ?? 0,
    contentTypes: listOf(written.content_types ?? []),
  };
}
