import { randomUUID } from 'node:crypto';
import { performance } from 'node:perf_hooks';
import type { Clock, Random, Timer } from '@axon/core';

/** Node runs a timer at once if its delay does not fit in 31 bits. */
const MAX_DELAY_MS = 2 ** 31 - 1;

class SystemTimer implements Timer {
  private readonly timeout: NodeJS.Timeout;

  constructor(delayMs: number, onTime: () => void) {
    this.timeout = setTimeout(onTime, Math.min(delayMs, MAX_DELAY_MS)).unref();
  }

  cancel(): void {
    clearTimeout(this.timeout);
  }
}

export const systemClock: Clock = {
  now: () => performance.now(),
  wallTime: () => Date.now(),
  setTimer: (delayMs, onTime) => new SystemTimer(delayMs, onTime),
};

export const systemRandom: Random = {
  next: () => Math.random(),
  id: () => randomUUID(),
};
