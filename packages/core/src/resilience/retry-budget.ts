import type { Clock } from '../ports/index.js';

/** Enough to repeat every request of one dead target in two. */
const RETRIES_PER_REQUEST = 0.5;
/** Lets an upstream with little traffic retry at all. */
const FLOOR = 20;
const WINDOW_MS = 5000;

/** Limits retries to a share of the requests of this window and the one before. */
export class RetryBudget {
  private window = 0;
  /** Retries earned, less retries made. */
  private current = 0;
  private previous = 0;

  constructor(private readonly clock: Clock) {}

  deposit(): void {
    this.roll();
    this.current += RETRIES_PER_REQUEST;
  }

  withdraw(): boolean {
    this.roll();
    if (FLOOR + this.previous + this.current < 1) return false;
    // Spending the oldest first keeps a burst from leaving a debt behind when they expire.
    if (this.previous >= 1) this.previous -= 1;
    else this.current -= 1;
    return true;
  }

  private roll(): void {
    const window = Math.floor(this.clock.now() / WINDOW_MS);
    if (window === this.window) return;
    this.previous = window === this.window + 1 ? this.current : 0;
    this.current = 0;
    this.window = window;
  }
}
