import { parsePurge, toPurgeRequest } from '../cache/purge.js';
import type { Purge } from '../ports/index.js';

const VERSION = 1;
/** PostgreSQL refuses a payload of 8,000 bytes. */
const MAX_BYTES = 7999;
/** Fits even if JSON escapes every character. */
const WIDENED_TARGET = 1000;

export const EVERYTHING: Purge = { kind: 'prefix', target: '/' };

/** A purge that is too long to send becomes a wider one. `from` lets the sender skip it. */
export function encodePurge(purge: Purge, from?: string): string {
  const text = JSON.stringify({ v: VERSION, ...toPurgeRequest(purge), from });
  if (Buffer.byteLength(text) <= MAX_BYTES) return text;
  if (purge.kind === 'tag') return encodePurge(EVERYTHING, from);
  return encodePurge({ kind: 'prefix', target: purge.target.slice(0, WIDENED_TARGET) }, from);
}

/** Throws an error that says what is wrong. */
export function decodePurge(text: string): { purge: Purge; from: unknown } {
  let parsed: unknown;
  try {
    parsed = JSON.parse(text);
  } catch (cause) {
    throw new Error('a purge is JSON, such as {"v":1,"url":"/page"}', { cause });
  }
  const { v = VERSION, from, ...request } = (parsed ?? {}) as Record<string, unknown>;
  if (typeof v !== 'number' || v < VERSION) throw new Error(`"v" must be ${VERSION}`);
  // A later release has purged something, and there is no telling what.
  return { purge: v > VERSION ? EVERYTHING : parsePurge(request), from };
}
