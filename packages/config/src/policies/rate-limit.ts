import type { RateLimitConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { headerName } from '../schema/http-values.js';
import { isRefused, type Read } from '../schema/table.js';
import { period } from '../schema/units.js';
import { choice, integer, listOf, off, verbatim } from '../schema/values.js';

const table = z.strictObject({
  by: choice(['ip', 'header', 'route', 'identity']).prefault('ip').describe('What is counted.'),
  header_name: headerName.optional().describe('The header to count by.'),
  requests: integer(1).describe('Requests allowed in a period.'),
  period: period.describe('The span that requests are counted over.'),
  algorithm: choice(['token_bucket', 'sliding_window', 'fixed_window', 'gcra'])
    .prefault('token_bucket')
    .describe('How requests are counted.'),
  burst: integer(1).optional().describe('For token_bucket and gcra. Default: requests.'),
  status_code: integer(400, 599).prefault(429).describe('The status of a refusal.'),
  message: verbatim.prefault('Too Many Requests').describe('The body of a refusal.'),
  on_missing_key: choice(['allow', 'deny'])
    .prefault('allow')
    .describe('For a request that has nothing to count by.'),
});

type Limit = Read<typeof table>;

export const rateLimit = z
  .union([table, z.array(table), off])
  .optional()
  .describe('One limit, or a list of limits that must all pass.');

function buildLimit(limit: Limit, context: Context): RateLimitConfig[] {
  const { by, requests, algorithm, burst = requests } = limit;
  if (by === 'header') context.require(limit, 'header_name');
  else if (!isRefused(limit, 'by')) context.forbid(limit, ['header_name'], 'needs by = "header"');
  if (requests === undefined || burst === undefined || limit.period === undefined) return [];
  if (burst !== requests && algorithm.endsWith('window')) {
    context.forbid(limit, ['burst'], `${algorithm} has no burst; use token_bucket or gcra`);
  }
  return [
    {
      by,
      headerName: limit.header_name,
      requests,
      periodMs: limit.period,
      algorithm,
      burst,
      statusCode: limit.status_code,
      message: limit.message,
      onMissingKey: limit.on_missing_key,
    },
  ];
}

export function buildRateLimits(written: Limit | Limit[], context: Context) {
  const limits = listOf(written).flatMap((limit) => buildLimit(limit, context));
  return limits.length > 0 ? limits : undefined;
}

/** For a route without authentication. */
export function checkIdentityLimits(
  written: Limit | Limit[] | false | undefined,
  context: Context,
) {
  for (const limit of written ? listOf(written) : []) {
    if (limit.by === 'identity') context.report([limit, 'by'], 'needs "auth" on the route');
  }
}
