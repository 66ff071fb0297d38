import { matchesWeakly } from '../http/conditional.js';
import { getField, removeField, type Fields } from '../http/fields.js';
import type { StoredHead } from '../ports/cache.js';

/** They describe the stored bytes, which a 304 does not change. */
const KEPT_AS_STORED = new Set(['content-length', 'content-encoding', 'content-range', 'etag']);

/** Puts the stored validators in place of the client's. False if there are none. */
export function makeConditional(request: Fields, { fields }: StoredHead): boolean {
  const etag = getField(fields, 'etag');
  const lastModified = getField(fields, 'last-modified');
  removeField(request, 'if-none-match');
  removeField(request, 'if-modified-since');
  if (etag !== undefined) request.push('If-None-Match', etag);
  if (lastModified !== undefined) request.push('If-Modified-Since', lastModified);
  return (etag ?? lastModified) !== undefined;
}

/** Whether a 304 is about the stored response (RFC 9111, 4.3.4). */
export function confirms(notModified: readonly string[], { fields }: StoredHead): boolean {
  const etag = getField(notModified, 'etag');
  const storedEtag = getField(fields, 'etag');
  return etag === undefined || storedEtag === undefined || matchesWeakly(etag, storedEtag);
}

/** The stored fields, updated by those of a 304 (RFC 9111, 3.2). */
export function freshenedFields({ fields }: StoredHead, notModified: readonly string[]): Fields {
  const kept = [...fields];
  const updates: Fields = [];
  // Without a new Date, the old one would make the response as old as it was.
  removeField(kept, 'date');
  for (let index = 0; index < notModified.length; index += 2) {
    const name = notModified[index] ?? '';
    if (KEPT_AS_STORED.has(name.toLowerCase())) continue;
    removeField(kept, name.toLowerCase());
    updates.push(name, notModified[index + 1] ?? '');
  }
  return [...kept, ...updates];
}
