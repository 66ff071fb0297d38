import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { OrderedRoute } from '../dialects/first-match.js';
import type { Settings } from './settings.js';

const DEFAULT_PATHS = ['/assets', '/packs', '/images', '/favicon.ico'];
const DEFAULT_ROOT = './public';
const A_YEAR = 'public, max-age=31536000, immutable';

/** They come before every proxied route. */
export function staticRoutes(settings: Settings, cwd: string): OrderedRoute[] {
  if (settings.flag('STATIC_ENABLED') === false) return [];
  const root = settings.text('STATIC_ROOT');
  // Static files are on by default, and most applications have none.
  if (root === undefined && !existsSync(resolve(cwd, DEFAULT_ROOT))) {
    settings.unused(['STATIC_PATHS'], `while there is no ${DEFAULT_ROOT}`);
    return [];
  }
  const table = {
    type: 'static',
    root: root ?? DEFAULT_ROOT,
    keep_prefix: true,
    cache_control: settings.text('STATIC_CACHE_CONTROL') ?? A_YEAR,
    precompressed: settings.flag('STATIC_GZIP'),
    index_files: settings.list('STATIC_INDEX_FILES'),
    fallthrough: settings.flag('STATIC_FALLTHROUGH') ?? true,
  };
  const origins = {
    root: settings.nameOf('STATIC_ROOT'),
    cache_control: settings.nameOf('STATIC_CACHE_CONTROL'),
    index_files: settings.nameOf('STATIC_INDEX_FILES'),
  };
  const origin = settings.nameOf('STATIC_PATHS');
  return (settings.list('STATIC_PATHS') ?? DEFAULT_PATHS).map((key) => ({
    key,
    table,
    origin,
    origins,
  }));
}
