import type { Clock } from '../ports/index.js';

const SWEEP_MS = 100;

export interface EndedResponse {
  /** Starts the send timeout. */
  awaitClient(): void;
}

/**
 * Responses that have ended and are not yet delivered. Nearly all leave at once, so only those
 * still here at a sweep pay for a timer of their own.
 */
export class EndedResponses {
  private static readonly byClock = new WeakMap<Clock, EndedResponses>();
  private readonly waiting = new Set<EndedResponse>();
  private sweepDue = false;

  private constructor(private readonly clock: Clock) {}

  static on(clock: Clock): EndedResponses {
    let found = this.byClock.get(clock);
    if (!found) this.byClock.set(clock, (found = new EndedResponses(clock)));
    return found;
  }

  add(response: EndedResponse): void {
    this.waiting.add(response);
    if (this.sweepDue) return;
    this.sweepDue = true;
    this.clock.setTimer(SWEEP_MS, () => this.sweep());
  }

  delete(response: EndedResponse): void {
    this.waiting.delete(response);
  }

  private sweep(): void {
    this.sweepDue = false;
    for (const response of this.waiting) response.awaitClient();
    this.waiting.clear();
  }
}
