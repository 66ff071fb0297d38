import type { Clock, Random, Timer } from '../ports/index.js';

interface Pending {
  readonly at: number;
  readonly onTime: () => void;
}

export class FakeClock implements Clock {
  private elapsed = 0;
  private readonly pending = new Set<Pending>();

  constructor(private readonly epoch = Date.UTC(2026, 0, 1)) {}

  get pendingTimers(): number {
    return this.pending.size;
  }

  now(): number {
    return this.elapsed;
  }

  wallTime(): number {
    return this.epoch + Math.floor(this.elapsed);
  }

  setTimer(delayMs: number, onTime: () => void): Timer {
    const timer = { at: this.elapsed + delayMs, onTime };
    this.pending.add(timer);
    return { cancel: () => this.pending.delete(timer) };
  }

  /** Runs the timers that fall due, each at its own time. */
  advance(ms: number): void {
    const until = this.elapsed + ms;
    for (;;) {
      const [next] = [...this.pending].sort((a, b) => a.at - b.at);
      if (!next || next.at > until) break;
      this.pending.delete(next);
      this.elapsed = next.at;
      next.onTime();
    }
    this.elapsed = until;
  }
}

/** The same sequence for the same seed. */
export class SeededRandom implements Random {
  private ids = 0;

  constructor(private state = 1) {}

  next(): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32;
  }

  id(): string {
    this.ids += 1;
    return `id-${this.ids}`;
  }
}
