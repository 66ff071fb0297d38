import type { Clock, Timer } from '../ports/index.js';

/** A timeout that is cheap to move: pushing it later, as each chunk does, touches no timer. */
export class Deadline {
  private dueAt = Infinity;
  private timerAt = Infinity;
  private timer: Timer | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly onExpiry: () => void,
  ) {}

  /** 0 means never. */
  set(delayMs: number): void {
    const now = this.clock.now();
    this.dueAt = delayMs === 0 ? Infinity : now + delayMs;
    if (this.dueAt < this.timerAt) this.arm(now, delayMs);
  }

  /** Until the next `set`. */
  suspend(): void {
    this.dueAt = Infinity;
  }

  /** Frees the timer too. */
  cancel(): void {
    this.dueAt = this.timerAt = Infinity;
    this.timer?.cancel();
    this.timer = undefined;
  }

  private arm(now: number, delayMs: number): void {
    this.timer?.cancel();
    this.timerAt = now + delayMs;
    this.timer = this.clock.setTimer(delayMs, () => this.check());
  }

  private check(): void {
    const now = this.clock.now();
    const remaining = this.dueAt - now;
    if (remaining > 0 && remaining !== Infinity) {
      this.arm(now, Math.ceil(remaining));
      return;
    }
    this.cancel();
    if (remaining <= 0) this.onExpiry();
  }
}
