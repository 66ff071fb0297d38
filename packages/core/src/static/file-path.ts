import { decodeSegment } from '../routing/path.js';

/** Field values and targets hold one character per byte; file names are UTF-8. */
export function fromBytes(bytes: string): string {
  return Buffer.from(bytes, 'latin1').toString();
}

/** Dotfiles, which covers `..` too. */
export function isHidden(name: string): boolean {
  return name.startsWith('.') && name !== '.well-known';
}

export type FilePath = { readonly path: string } | 'malformed' | 'hidden' | 'impossible';

/** The path below the root that a URL path names. It is decoded once, a segment at a time. */
export function filePathOf(urlPath: string): FilePath {
  const names = urlPath
    .split('/')
    .filter((segment) => segment !== '')
    .map((segment) => fromBytes(decodeSegment(segment)));
  if (names.some((name) => name.includes('\0'))) return 'malformed';
  if (names.some(isHidden)) return 'hidden';
  // Read as a separator, it would reach a file under another route than the one that guards it.
  if (names.some((name) => /[/\\]/.test(name))) return 'impossible';
  return { path: names.join('/') };
}

/** Always on this host: a browser takes both `//name` and `/\name` for another. */
export function directoryLocation(path: string, query: string): string {
  const escape = (byte: string) => `%${Buffer.from(byte, 'latin1').toString('hex').toUpperCase()}`;
  return `${path}/`.replace(/^\/*/, '/').replace(/[^!-[\]-~]/g, escape) + query;
}
