import type { PoliciesConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { buildMiddlewares, middlewareKeys } from '../routes/middlewares.js';
import type { Table } from '../schema/table.js';
import { flag } from '../schema/values.js';
import { bodyAction, buildBodyAction, buildHeaderAction, headerAction } from './actions.js';
import { auth, buildAuth } from './auth.js';
import { buildCachePolicy, cache } from './cache.js';
import { buildCompression, compression } from './compression.js';
import { buildCors, cors } from './cors.js';
import { buildIpFilter, ipFilter } from './ip-filter.js';
import { buildRateLimits, checkIdentityLimits, rateLimit } from './rate-limit.js';
import { buildSendfile, sendfile } from './sendfile.js';

/** A policy is registered here and in `buildPolicies`. */
export const policyKeys = {
  ...middlewareKeys,
  rate_limit: rateLimit,
  compression,
  sendfile,
  cache,
  cors,
  ip_filter: ipFilter,
  auth,
  request_headers: headerAction.describe('Edit the headers that go upstream.'),
  response_headers: headerAction.describe('Edit the headers that go to the client.'),
  request_body: bodyAction.describe('Replace the body that goes upstream.'),
  response_body: bodyAction.describe('Replace the body that goes to the client.'),
  map_location: flag.optional().describe("Map an upstream's Location back. Default: true."),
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
  /** Of the route's key. Absent for `[defaults]`. */
  params?: readonly string[],
): PoliciesConfig {
  function policy<Written, Built>(
    written: Written | false | undefined,
    inherited: Built | undefined,
    build: (written: Written, context: Context) => Built | undefined,
  ): Built | undefined {
    if (written === undefined) return inherited;
    return written === false ? undefined : build(written, context);
  }
  const buildHeaders = (written: Parameters<typeof buildHeaderAction>[0]) =>
    buildHeaderAction(written, params ?? [], context);
  if (params && !(table.auth ?? defaults.auth)) checkIdentityLimits(table.rate_limit, context);
  return {
    cors: policy(table.cors, defaults.cors, buildCors),
    ipFilter: policy(table.ip_filter, defaults.ipFilter, buildIpFilter),
    auth: policy(table.auth, defaults.auth, buildAuth),
    requestHeaders: policy(table.request_headers, defaults.requestHeaders, buildHeaders),
    responseHeaders: policy(table.response_headers, defaults.responseHeaders, buildHeaders),
    requestBody: policy(table.request_body, defaults.requestBody, buildBodyAction),
    responseBody: policy(table.response_body, defaults.responseBody, buildBodyAction),
    keepLocation: table.map_location === undefined ? defaults.keepLocation : !table.map_location,
    rateLimits: policy(table.rate_limit, defaults.rateLimits, buildRateLimits),
    compression: policy(table.compression, defaults.compression, buildCompression),
    cache: policy(table.cache, defaults.cache, buildCachePolicy),
    plugins: policy(table.middlewares, defaults.plugins, () => buildMiddlewares(table, context)),
    sendfile: policy(table.sendfile, defaults.sendfile, buildSendfile),
  };
}
