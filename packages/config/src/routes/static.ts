import { posix } from 'node:path';
import type { StaticConfig } from '@axon/core';
import { asciiHeaderText } from '../schema/http-values.js';
import type { Table } from '../schema/table.js';
import { filePath, flag, listOf, oneOrMany, scalar } from '../schema/values.js';
import type { RouteName, RouteScope } from './scope.js';

export const fileBelowRoot = scalar("a file's path below the root", (text) => {
  const path = posix.normalize(text).replace(/^\//, '');
  return /^\.{0,2}(\/|$)|\/$|[\0\\]/.test(path) ? undefined : path;
});

export const staticKeys = {
  root: filePath.optional().describe("The folder to serve. The route's prefix is stripped."),
  index_files: oneOrMany(fileBelowRoot)
    .prefault(['index.html'])
    .describe('The files tried for a folder.'),
  cache_control: asciiHeaderText.optional().describe('The Cache-Control of each file.'),
  precompressed: flag.prefault(true).describe('Serve a compressed file that lies beside one.'),
  fallthrough: flag.prefault(false).describe('Without a file, go on to the next matching route.'),
  keep_prefix: flag
    .optional()
    .describe('Look for the whole path below the root, the key included.'),
  fallback: fileBelowRoot.optional().describe('The file served when no other matches.'),
};

export function buildStatic(
  route: Table<typeof staticKeys>,
  _: RouteName,
  { context }: RouteScope,
): StaticConfig | undefined {
  context.require(route, 'root');
  const root = route.root && context.folder([route, 'root'], route.root);
  if (!root) return undefined;
  return {
    type: 'static',
    root,
    indexFiles: listOf(route.index_files),
    cacheControl: route.cache_control,
    precompressed: route.precompressed,
    fallthrough: route.fallthrough,
    keepPrefix: route.keep_prefix,
    fallback: route.fallback,
  };
}
