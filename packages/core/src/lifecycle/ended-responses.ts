import type { Clock } from '../ports/index.js';

const SWEEP_MS = 100;

export interface EndedResponse {
  /** Its place among those that wait, if it is one of them. */
  slot: number;
  /** Starts the send timeout. */
  awaitClient(): void;
}

/**
 * Responses that have ended and are not yet delivered. Nearly all leave at once, so only those
 * still here at a sweep pay for a timer of their own.
 */
export class EndedResponses {
  private static readonly byClock = new WeakMap<Clock, EndedResponses>();
  /** Not a Set, whose outgrown tables keep what was deleted alive into the old generation. */
  private readonly waiting: EndedResponse[] = [];
  private sweepDue = false;

  private constructor(private readonly clock: Clock) {}

  static on(clock: Clock): EndedResponses {
    let found = this.byClock.get(clock);
    if (!found) this.byClock.set(clock, (found = new EndedResponses(clock)));
    return found;
  }

  add(response: EndedResponse): void {
    if (this.waiting[response.slot] === response) return;
    response.slot = this.waiting.push(response) - 1;
    if (this.sweepDue) return;
    this.sweepDue = true;
    this.clock.setTimer(SWEEP_MS, () => this.sweep());
  }

  delete(response: EndedResponse): void {
    const { waiting } = this;
    if (waiting[response.slot] !== response) return;
    const last = waiting.pop();
    if (!last || last === response) return;
    last.slot = response.slot;
    waiting[last.slot] = last;
  }

  private sweep(): void {
    this.sweepDue = false;
    for (const response of this.waiting.splice(0)) response.awaitClient();
  }
}
