import type { Clock } from '@axon/core';

const RESET_WINDOW_MS = 10_000;
const MIN_RESET_ALLOWANCE = 200;

/** Tells streams opened and reset in a loop from a client that cancels some of its requests. */
export class ResetBudget {
  private readonly allowance: number;
  private windowEnd = 0;
  private opened = 0;
  private resets = 0;

  constructor(
    private readonly clock: Clock,
    maxConcurrentStreams: number,
  ) {
    this.allowance = Math.max(MIN_RESET_ALLOWANCE, 2 * maxConcurrentStreams);
  }

  onOpened(): void {
    this.opened += 1;
  }

  /** False once the budget is spent. */
  onReset(): boolean {
    const now = this.clock.now();
    if (now >= this.windowEnd) {
      this.windowEnd = now + RESET_WINDOW_MS;
      this.opened = this.resets = 0;
    }
    this.resets += 1;
    return this.resets <= this.allowance || this.resets * 2 <= this.opened;
  }
}
