import { LRUCache } from 'lru-cache';
import type { Clock } from '../ports/index.js';
import type { Asset, Lookup } from './asset.js';

export const MAX_HOT_BYTES = 32 * 1024 * 1024;
/** Charged for the fields and objects of each file, so it bounds the number of entries too. */
const OVERHEAD_BYTES = 2048;
/** Entries are read again, not compared: a write can leave both size and time as they were. */
const LIFETIME_MS = 750;

interface Entry {
  readonly asset: Asset;
  readonly expiresAt: number;
}

/** The small files of every static route that were asked for a moment ago. */
export class HotAssets {
  private readonly entries = new LRUCache<string, Entry>({ maxSize: MAX_HOT_BYTES });
  /** At most one for each request in progress. */
  private readonly loading = new Map<string, { lookup: Promise<Lookup>; expiresAt: number }>();
  private routes = 0;

  constructor(private readonly clock: Clock) {}

  /** Keeps one route's keys apart from those of others, and of its own earlier settings. */
  newKeyPrefix(): string {
    this.routes += 1;
    return `${this.routes} `;
  }

  get(key: string): Asset | undefined {
    const entry = this.entries.get(key);
    return entry && this.clock.now() < entry.expiresAt ? entry.asset : undefined;
  }

  /** Requests that miss together share one look at the disk. */
  async load(key: string, find: () => Promise<Lookup>): Promise<Lookup> {
    const now = this.clock.now();
    const shared = this.loading.get(key);
    if (shared && now < shared.expiresAt) return shared.lookup;
    const own = { lookup: find(), expiresAt: now + LIFETIME_MS };
    this.loading.set(key, own);
    try {
      const found = await own.lookup;
      this.keep(key, found, own.expiresAt);
      return found;
    } finally {
      if (this.loading.get(key) === own) this.loading.delete(key);
    }
  }

  private keep(key: string, asset: Lookup, expiresAt: number): void {
    this.entries.delete(key);
    if (typeof asset === 'string') return;
    let size = key.length;
    for (const { content } of [asset.plain, ...asset.twins.values()]) {
      if (!content) return;
      size += content.length + OVERHEAD_BYTES;
    }
    // A copy, as a slice of the request target would keep all of that alive, its query too.
    const ownKey = Buffer.from(key).toString();
    this.entries.set(ownKey, { asset, expiresAt }, { size });
  }
}
