import type { CorsConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { webOrigin } from '../schema/addresses.js';
import { headerName, method, token } from '../schema/http-values.js';
import { isEmptyList, isGiven, type Read } from '../schema/table.js';
import { duration } from '../schema/units.js';
import { flag, listOf, off, oneOrMany } from '../schema/values.js';

const table = z.strictObject({
  origins: oneOrMany(webOrigin).describe('The origins whose pages may read responses, or "*".'),
  credentials: flag.prefault(false).describe('Let pages send cookies.'),
  methods: oneOrMany(method).prefault('*').describe('Allowed methods. Default: any.'),
  headers: oneOrMany(headerName).prefault('*').describe('Allowed request headers. Default: any.'),
  expose: oneOrMany(token).prefault([]).describe('Further response headers that pages may read.'),
  max_age: duration.prefault('10m').describe('How long a browser may remember a preflight.'),
});

export const cors = z.union([table, off]).optional().describe('Let pages of other origins call.');

export function buildCors(written: Read<typeof table>, context: Context): CorsConfig {
  const lists = {
    origins: listOf(written.origins ?? []),
    methods: listOf(written.methods),
    headers: listOf(written.headers),
    expose: listOf(written.expose),
  };
  if (isEmptyList(written, 'origins')) context.report([written, 'origins'], 'must not be empty');
  for (const [key, list] of Object.entries(lists)) {
    if (written.credentials && isGiven(written, key) && list.includes('*')) {
      context.report([written, key], '"*" cannot be used with credentials = true; list each one');
    }
  }
  return { ...lists, credentials: written.credentials, maxAgeMs: written.max_age };
}
