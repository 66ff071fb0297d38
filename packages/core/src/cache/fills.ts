import { LRUCache } from 'lru-cache';
import type { Clock } from '../ports/index.js';
import type { Fill } from './fill.js';

/** Bodies on their way into the cache. Past this, they only pass through. */
const MAX_BUFFERED_BYTES = 256 * 2 ** 20;
const MAX_UNSHARED_KEY_BYTES = 2 ** 20;
const UNSHARED_FOR_MS = 120_000;

/** The upstream requests that others may wait for, and the keys where waiting is in vain. */
export class Fills {
  readonly open = new Map<string, Fill>();
  private bufferedBytes = 0;
  private readonly unsharedUntil = new LRUCache<string, number>({
    maxSize: MAX_UNSHARED_KEY_BYTES,
    sizeCalculation: (_, key) => key.length + 64,
  });

  constructor(private readonly clock: Clock) {}

  isUnshared(key: string): boolean {
    return (this.unsharedUntil.get(key) ?? -Infinity) > this.clock.now();
  }

  noteAnswer(key: string, shareable: boolean): void {
    if (shareable) this.unsharedUntil.delete(key);
    else this.unsharedUntil.set(key, this.clock.now() + UNSHARED_FOR_MS);
  }

  reserve(bytes: number): boolean {
    if (this.bufferedBytes + bytes > MAX_BUFFERED_BYTES) return false;
    this.bufferedBytes += bytes;
    return true;
  }

  release(bytes: number): void {
    this.bufferedBytes -= bytes;
  }
}
