import { setTimeout as sleep } from 'node:timers/promises';

const BLOCK = Buffer.alloc(65_536, 'x');
const FIRST_PAUSE_MS = 2000;
const BYTES_BETWEEN_PAUSES = 2_000_000;

/** @param {number} size */
export function* bytes(size) {
  for (let left = size; left > 0; left -= BLOCK.length) yield BLOCK.subarray(0, left);
}

/**
 * Counts a stream's bytes, more slowly than any sender on loopback supplies them.
 * @param {AsyncIterable<Buffer>} stream
 */
export async function readSlowly(stream) {
  let size = 0;
  for await (const chunk of stream) {
    if (size % BYTES_BETWEEN_PAUSES < chunk.length) await sleep(size === 0 ? FIRST_PAUSE_MS : 5);
    size += chunk.length;
  }
  return size;
}
