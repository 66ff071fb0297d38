import { LRUCache } from 'lru-cache';
import type { CacheConfig } from '../model/cache.js';
import type { CacheEntry, CacheStore, CacheUsage, Purge } from '../ports/cache.js';
import type { Clock } from '../ports/index.js';
import { purgeCovers } from './purge.js';

/** Roughly what the objects around an entry, and around each of its strings, take. */
const ENTRY_OVERHEAD = 768;
const STRING_OVERHEAD = 32;

function sizeOf({ key, target, tags, vary, head, body }: CacheEntry): number {
  const strings = [key, target, ...tags, ...tags, ...vary, ...(head?.fields ?? [])];
  return strings.reduce(
    (sum, text) => sum + text.length + STRING_OVERHEAD,
    ENTRY_OVERHEAD + body.length,
  );
}

/** A small buffer is often a view of a larger one, all of which it would keep alive. */
function compact(entry: CacheEntry): CacheEntry {
  if (entry.body.length === entry.body.buffer.byteLength) return entry;
  const body = Buffer.allocUnsafeSlow(entry.body.length);
  entry.body.copy(body);
  return { ...entry, body };
}

const tagLabel = (tag: string): string => `#${tag}`;
const labelsOf = ({ target, tags }: CacheEntry): string[] => [target, ...tags.map(tagLabel)];

/** The first tier: least recently used entries make room, by bytes and by count. */
export class MemoryStore implements CacheStore {
  readonly tier = 'memory';
  private entries: LRUCache<string, CacheEntry>;
  private readonly byLabel = new Map<string, Set<CacheEntry>>();

  constructor(
    private config: CacheConfig,
    private readonly clock: Pick<Clock, 'wallTime'>,
  ) {
    this.entries = this.emptyTable();
  }

  get maxItemSize(): number {
    return Math.min(this.config.maxItemSize, this.config.maxSize);
  }

  /** Keeps the most recently used of what still fits. */
  resize(config: CacheConfig): void {
    if (JSON.stringify(config) === JSON.stringify(this.config)) return;
    const oldestFirst = [...this.entries.values()].reverse();
    this.config = config;
    this.clear();
    for (const entry of oldestFirst) if (entry.body.length <= this.maxItemSize) this.set(entry);
  }

  clear(): void {
    this.entries = this.emptyTable();
    this.byLabel.clear();
  }

  get(key: string): CacheEntry | undefined {
    const entry = this.entries.get(key);
    if (!entry || entry.expiresAtMs > this.clock.wallTime()) return entry;
    this.entries.delete(key);
    return undefined;
  }

  set(offered: CacheEntry): void {
    const entry = compact(offered);
    this.entries.delete(entry.key);
    this.entries.set(entry.key, entry);
    if (!this.entries.has(entry.key)) return;
    for (const label of labelsOf(entry)) {
      this.byLabel.set(label, (this.byLabel.get(label) ?? new Set<CacheEntry>()).add(entry));
    }
    if (this.entries.size > this.config.maxEntries) this.entries.pop();
  }

  delete(key: string): void {
    this.entries.delete(key);
  }

  purge(purge: Purge): number {
    const candidates =
      purge.kind === 'prefix'
        ? this.entries.values()
        : this.byLabel.get(purge.kind === 'tag' ? tagLabel(purge.tag) : purge.target);
    const covered = [...(candidates ?? [])].filter((entry) => purgeCovers(purge, entry));
    for (const { key } of covered) this.entries.delete(key);
    return covered.length;
  }

  usage(): CacheUsage {
    return { bytes: this.entries.calculatedSize, entries: this.entries.size };
  }

  /** The table's own limit on entries would allocate room for all of them at once. */
  private emptyTable(): LRUCache<string, CacheEntry> {
    return new LRUCache<string, CacheEntry>({
      maxSize: this.config.maxSize,
      sizeCalculation: sizeOf,
      dispose: (entry) => {
        for (const label of labelsOf(entry)) {
          const labelled = this.byLabel.get(label);
          if (labelled?.delete(entry) && labelled.size === 0) this.byLabel.delete(label);
        }
      },
    });
  }
}
