import type { PoliciesConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import type { Table } from '../schema/table.js';
import { unbuilt } from '../schema/values.js';
import { buildCachePolicy, cache } from './cache.js';
import { buildCompression, compression } from './compression.js';
import { buildRateLimits, rateLimit } from './rate-limit.js';
import { buildSendfile, sendfile } from './sendfile.js';

/** A policy is registered here and in `buildPolicies`. */
export const policyKeys = {
  rate_limit: rateLimit,
  compression,
  sendfile,
  cache,
  cors: unbuilt('CORS'),
  ip_filter: unbuilt('filtering by address'),
  auth: unbuilt('authentication'),
  request_headers: unbuilt('changing headers'),
  response_headers: unbuilt('changing headers'),
  request_body: unbuilt('changing bodies'),
  response_body: unbuilt('changing bodies'),
};

export const defaultsKeys = {
  defaults: z
    .strictObject(policyKeys)
    .prefault({})
    .describe("Policies for every route. A route's own replaces one, and false switches it off."),
};

export function buildPolicies(
  table: Table<typeof policyKeys>,
  defaults: PoliciesConfig,
  context: Context,
): PoliciesConfig {
  function policy<Written, Built>(
    written: Written | false | undefined,
    inherited: Built | undefined,
    build: (written: Written, context: Context) => Built | undefined,
  ): Built | undefined {
    if (written === undefined) return inherited;
    return written === false ? undefined : build(written, context);
  }
  return {
    rateLimits: policy(table.rate_limit, defaults.rateLimits, buildRateLimits),
    compression: policy(table.compression, defaults.compression, buildCompression),
    cache: policy(table.cache, defaults.cache, buildCachePolicy),
    sendfile: policy(table.sendfile, defaults.sendfile, buildSendfile),
  };
}
