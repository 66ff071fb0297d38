import { contentType, lookup } from 'mime-types';
import type { Validators } from '../http/conditional.js';
import { formatHttpDate } from '../http/dates.js';
import type { Coding, FoundFile } from '../ports/index.js';

export const CODING_SUFFIXES: Readonly<Record<Coding, string>> = {
  br: '.br',
  zstd: '.zst',
  gzip: '.gz',
};

/** One file with its response fields worked out. */
export interface Representation extends Validators {
  readonly file: FoundFile;
  readonly type: string;
  /** For every response with or about the file, a 304 included. */
  readonly fields: readonly string[];
  /** For a 200: `fields`, and those that describe the content. */
  readonly wholeFields: readonly string[];
  /** Present when the file is in memory. */
  readonly content?: Buffer;
}

export interface Description {
  readonly type: string;
  readonly coding?: Coding | undefined;
  readonly fields: readonly string[];
}

export function mediaTypeOf(path: string): string {
  // With a folder in front, a file named `html` is not taken for an extension.
  const type = lookup(`folder/${path}`);
  return (type && contentType(type)) || 'application/octet-stream';
}

export function represent(file: FoundFile, about: Description, nowMs: number): Representation {
  const { type, coding } = about;
  const version = [Math.round(file.modifiedMs * 1000), file.size].map((n) => n.toString(36));
  const etag = `"${version.join('-')}${coding ? `-${coding}` : ''}"`;
  // A date in the future would make later changes look older than the client's copy.
  const lastModifiedMs = Math.floor(Math.min(file.modifiedMs, nowMs) / 1000) * 1000;
  const fields = ['ETag', etag, 'Last-Modified', formatHttpDate(lastModifiedMs), ...about.fields];
  const wholeFields = [...fields, 'Content-Type', type, 'Content-Length', String(file.size)];
  if (coding) wholeFields.push('Content-Encoding', coding);
  else wholeFields.push('Accept-Ranges', 'bytes');
  return { file, type, etag, lastModifiedMs, fields, wholeFields };
}
