import { isAbsolute, relative, sep } from 'node:path';

/** The way from `root` down to `path`, separated by `/`. Both are real paths. */
export function pathBelow(root: string, path: string): string | undefined {
  const way = relative(root, path);
  const names = way.split(sep);
  return names[0] === '..' || isAbsolute(way) ? undefined : names.join('/');
}
