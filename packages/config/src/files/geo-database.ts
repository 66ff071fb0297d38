import { closeSync, openSync, readSync } from 'node:fs';
import type { Context, Spot } from '../context.js';

/** A MaxMind database ends with its metadata, which starts with this marker. */
const MARKER = Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1');
const MAX_METADATA = 128 * 1024;

function readTail(path: string, size: number): Buffer {
  const tail = Buffer.alloc(Math.min(size, MAX_METADATA));
  const descriptor = openSync(path, 'r');
  try {
    readSync(descriptor, tail, 0, tail.length, size - tail.length);
    return tail;
  } finally {
    closeSync(descriptor);
  }
}

/** Gives the absolute path. The database itself is too large to hold in a config. */
export function checkGeoDatabase(context: Context, spot: Spot, file: string): string | undefined {
  return context.withFile(spot, file, (path) => {
    const tail = readTail(path, context.files.track(path));
    if (!tail.includes(MARKER)) throw new Error('it is not a whole MaxMind database');
    return path;
  });
}
