import type { CacheUsage, Clock, Timer } from '@axon/core';
import type { Layout } from './layout.js';
import { MAX_ENTRIES, spaceFor, sweep } from './sweep.js';

/** Lets start-up finish, or a reload fail, before anything is removed. */
const FIRST_PAUSE_MS = 1000;
const SHORTEST_PAUSE_MS = 10_000;
/** Routine sweeps of a large folder take at most this share of the time. */
const DUTY = 0.01;
/** Other processes write too, so each one counts again after adding this share of the limit. */
const RECOUNT_SHARE = 0.1;

/** Sweeps the folder from time to time and when it fills, and estimates its usage in between. */
export class Cleaner {
  private counted: CacheUsage = { bytes: 0, entries: 0 };
  private readonly added = { bytes: 0, entries: 0 };
  private readonly stopping = new AbortController();
  private running: Promise<void> | undefined;
  private timer: Timer | undefined;

  constructor(
    private readonly layout: Layout,
    private readonly maxSize: number,
    private readonly clock: Clock,
    private readonly onError: (error: unknown) => void,
  ) {
    this.timer = clock.setTimer(FIRST_PAUSE_MS, () => void this.clean());
  }

  get usage(): CacheUsage {
    return {
      bytes: Math.max(0, this.counted.bytes + this.added.bytes),
      entries: Math.max(0, this.counted.entries + this.added.entries),
    };
  }

  /** Writes have outrun the sweep. */
  get overfull(): boolean {
    return this.shareOf(this.usage) > 1 + RECOUNT_SHARE;
  }

  /** An entry of `size` bytes came (1) or went (-1). */
  note(size: number, change: 1 | -1): void {
    this.added.bytes += change * spaceFor(size);
    this.added.entries += change;
    if (change > 0 && this.isDue()) void this.clean();
  }

  /** Never rejects. */
  private clean(): Promise<void> {
    return (this.running ??= this.sweepOnce());
  }

  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
    this.timer?.cancel();
  }

  private isDue(): boolean {
    return this.shareOf(this.usage) > 1 || this.shareOf(this.added) > RECOUNT_SHARE;
  }

  private shareOf({ bytes, entries }: CacheUsage): number {
    return Math.max(bytes / this.maxSize, entries / MAX_ENTRIES);
  }

  private async sweepOnce(): Promise<void> {
    const { clock, added } = this;
    const { signal } = this.stopping;
    const startedAt = clock.now();
    const before = { ...added };
    let again = false;
    this.timer?.cancel();
    try {
      this.counted = await sweep(this.layout, this.maxSize, clock.wallTime(), signal);
      added.bytes -= before.bytes;
      added.entries -= before.entries;
      again = this.isDue();
    } catch (error) {
      if (!signal.aborted) this.onError(error);
    }
    this.running = undefined;
    if (signal.aborted) return;
    const pauseMs = Math.max(SHORTEST_PAUSE_MS, (clock.now() - startedAt) / DUTY);
    this.timer = clock.setTimer(again ? 0 : pauseMs, () => void this.clean());
  }
}
