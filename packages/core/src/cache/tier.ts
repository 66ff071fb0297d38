import type { CacheEntry, CacheStore, Purge } from '../ports/cache.js';
import type { BasePorts } from '../runtime/context.js';
import { TierMetrics } from './metrics.js';
import { purgeCovers } from './purge.js';

/** A store behind memory. Its failures become misses, and it never gives what was purged. */
export class Tier {
  readonly metrics: TierMetrics;
  private distrustedUntilMs = -Infinity;
  private readonly reads = new Map<string, Promise<CacheEntry | undefined>>();
  private readonly purging = new Set<Purge>();

  constructor(
    readonly store: CacheStore,
    private readonly ports: Pick<BasePorts, 'clock' | 'meter'>,
  ) {
    this.metrics = new TierMetrics(ports.meter, store.tier);
  }

  /** What it holds now may have missed a purge. */
  distrust(): void {
    this.distrustedUntilMs = this.ports.clock.wallTime();
  }

  /** Concurrent readers of a key share one read, and so one copy of the body. */
  read(key: string): Promise<CacheEntry | undefined> {
    let reading = this.reads.get(key);
    if (!reading) {
      reading = this.readNow(key).finally(() => {
        if (this.reads.get(key) === reading) this.reads.delete(key);
      });
      this.reads.set(key, reading);
    }
    return reading;
  }

  write(entry: CacheEntry): void {
    if (entry.body.length > this.store.maxItemSize) this.delete(entry.key);
    else void this.attempt(() => this.store.set(entry));
  }

  delete(key: string): void {
    void this.attempt(() => this.store.delete(key));
  }

  /** Undefined if it failed. */
  async purge(purge: Purge): Promise<number | undefined> {
    this.reads.clear();
    this.purging.add(purge);
    const removed = await this.attempt(() => this.store.purge(purge));
    this.purging.delete(purge);
    if (removed === undefined) this.distrust();
    else this.metrics.invalidations.add(removed);
    return removed;
  }

  private async readNow(key: string): Promise<CacheEntry | undefined> {
    const unfinished = [...this.purging];
    const entry = await this.attempt(() => this.store.get(key));
    if (!entry || entry.storedAtMs <= this.distrustedUntilMs) return undefined;
    return unfinished.some((purge) => purgeCovers(purge, entry)) ? undefined : entry;
  }

  private async attempt<Result>(work: () => Result | Promise<Result>): Promise<Result | undefined> {
    try {
      return await work();
    } catch {
      this.metrics.errors.add(1);
      return undefined;
    }
  }
}
