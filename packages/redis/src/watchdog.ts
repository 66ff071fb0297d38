/** A stall of this process uses up one step, however long it is. */
const STEPS = 4;

type Abort = (error: Error) => void;

/**
 * Watches commands in flight with one timer, and gives up on all of them when the oldest has led
 * the queue for the whole timeout. So a backlog that Redis is working through is no failure.
 */
export class Watchdog {
  private readonly waiting = new Set<Abort>();
  private running = false;

  constructor(
    private readonly timeoutMs: number,
    private readonly onSilence: (error: Error) => void,
  ) {}

  get size(): number {
    return this.waiting.size;
  }

  watch<T>(answer: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      this.waiting.add(reject);
      const settled = () => {
        this.waiting.delete(reject);
        resolve(answer);
      };
      answer.then(settled, settled);
      if (!this.running) this.check(undefined, 0);
    });
  }

  abort(error: Error): void {
    for (const abort of this.waiting) abort(error);
    this.waiting.clear();
  }

  private check(previous: Abort | undefined, stepsSoFar: number): void {
    const [oldest] = this.waiting;
    const steps = oldest === previous ? stepsSoFar : 0;
    this.running = oldest !== undefined && steps < STEPS;
    if (this.running) {
      // Timers run before sockets are read, and immediates after: a reply that is here counts.
      const next = () => setImmediate(() => this.check(oldest, steps + 1));
      setTimeout(next, this.timeoutMs / STEPS);
    } else if (oldest) {
      const error = new Error(`Redis gave no answer within ${this.timeoutMs} ms`);
      this.abort(error);
      this.onSilence(error);
    }
  }
}
