import type { Conditions } from '../first-match.js';
import { escapeRegExp, type Region } from './region.js';

export interface Keyed {
  readonly key: string;
  readonly when: Conditions;
}

const unlessEmpty = <T extends object>(value: T) =>
  Object.keys(value).length > 0 ? value : undefined;

/**
 * The routes that together match a region. A key matches whole segments with or without a final
 * slash, and Caddy compares text, so a pattern makes up the difference.
 */
export function keysOf(region: Region): Keyed[] {
  const { prefix, isExact } = region;
  const keyed = (path: string, ...own: string[]): Keyed => {
    const key = path.replace(/(?<=.)\/$/, '');
    const patterns = [...own, ...region.patterns];
    return {
      key,
      when: {
        host: region.hosts,
        methods: region.methods,
        headers: unlessEmpty(region.headers),
        query: unlessEmpty(region.query),
        exact: isExact || undefined,
        path_regex: unlessEmpty(patterns),
        ignore_case: key !== '/' || patterns.length > 0 || undefined,
      },
    };
  };
  const start = `^${escapeRegExp(prefix)}`;
  if (prefix === '/') return [keyed('/')];
  if (isExact) return [keyed(prefix, `${start}$`)];
  if (prefix.endsWith('/')) return [keyed(prefix, start)];
  return [keyed(prefix), keyed(prefix.slice(0, prefix.lastIndexOf('/') + 1), `${start}[^/]`)];
}
