import type { RouteConfig } from '@axon/core';
import { z } from 'zod';
import { routeKey } from '../routes/key.js';
import { EVERY_REQUEST } from '../routes/match.js';
import type { RouteScope } from '../routes/scope.js';
import { fileBelowRoot } from '../routes/static.js';
import { asciiHeaderText } from '../schema/http-values.js';
import type { Table } from '../schema/table.js';
import { filePath, flag, notAvailable } from '../schema/values.js';

export const staticFilesKeys = {
  static_files: z
    .strictObject({
      root: filePath.prefault('./static').describe('The folder to serve.'),
      url_prefix: routeKey.prefault('/static').describe("The route's key."),
      index_file: fileBelowRoot.prefault('index.html').describe('The file served for a folder.'),
      cache_control: asciiHeaderText
        .prefault('public, max-age=3600')
        .describe('The Cache-Control of each file.'),
      directory_listing: flag.prefault(false).describe('Only false is accepted.'),
    })
    .optional()
    .describe("The Rust Axon's shorthand for one static route."),
};

export function buildStaticFiles(
  { static_files: table }: Table<typeof staticFilesKeys>,
  { context, defaults, maxBodySize }: RouteScope,
): RouteConfig[] {
  if (!table) return [];
  if (table.directory_listing) {
    context.report([table, 'directory_listing'], notAvailable('listing a folder'));
  }
  const root = context.folder([table, 'root'], table.root);
  if (root === undefined) return [];
  return [
    {
      key: table.url_prefix,
      id: `${table.url_prefix} static_files`,
      match: EVERY_REQUEST,
      action: {
        type: 'static',
        root,
        indexFiles: [table.index_file],
        cacheControl: table.cache_control,
        precompressed: true,
        fallthrough: false,
      },
      policies: defaults,
      maxBodySize,
      maxConcurrentRequests: 0,
    },
  ];
}
