import type { Clock } from '@axon/core';
import type { NativeModule } from './native.js';

/** A check costs tens of microseconds, and no connection drains and is replaced this fast. */
const TRUSTED_MS = 2;
/** The events of a server that was shut down may never come. */
const LOST_AFTER_MS = 1000;

/**
 * The library gives a closed connection's handle to the next one at once, and tells us later.
 * A response sent in between would reach another client, so nothing is sent while the library has
 * accepted a connection that we have not heard of.
 */
export class HandleGuard {
  private heardOf: number;
  private trustedUntil = -Infinity;
  private waiting = false;

  constructor(
    private readonly library: Pick<NativeModule, 'runtimeTelemetry'>,
    private readonly clock: Clock,
  ) {
    this.heardOf = this.opened;
  }

  onNewSession(): void {
    this.heardOf += 1;
  }

  get isCurrent(): boolean {
    const now = this.clock.now();
    if (now < this.trustedUntil) return true;
    const { opened } = this;
    if (opened > this.heardOf) {
      this.giveUpLater(opened);
      return false;
    }
    this.heardOf = opened;
    this.trustedUntil = now + TRUSTED_MS;
    return true;
  }

  private get opened(): number {
    return this.library.runtimeTelemetry().h3ServerSessionsOpened;
  }

  private giveUpLater(opened: number): void {
    if (this.waiting) return;
    this.waiting = true;
    this.clock.setTimer(LOST_AFTER_MS, () => {
      // After a long stall, timers run before the events that are waiting.
      setImmediate(() => {
        this.waiting = false;
        this.heardOf = Math.max(this.heardOf, opened);
      });
    });
  }
}
