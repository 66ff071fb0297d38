import type { ServerHttp2Session } from 'node:http2';
import type { Clock, Timer } from '@axon/core';

/**
 * Node says nothing of a header block until it is whole, but its stream's id shows in the
 * session's state. So does that of a stream refused as malformed. A ping tells the two apart:
 * no client can answer one from inside a header block.
 */
export class HeaderWatch {
  lastStreamId = 0;
  private timer: Timer | undefined;

  constructor(
    private readonly session: ServerHttp2Session,
    private readonly clock: Clock,
    private readonly timeoutMs: number,
    private readonly onTimeout: () => void,
  ) {
    if (timeoutMs > 0) this.checkLater();
  }

  cancel(): void {
    this.timer?.cancel();
  }

  private checkLater(): void {
    this.timer = this.clock.setTimer(this.timeoutMs / 4, () => this.check());
  }

  private check(): void {
    if (this.session.destroyed || this.session.closed) return;
    const begun = this.session.state.lastProcStreamID ?? 0;
    if (begun <= this.lastStreamId) {
      this.checkLater();
      return;
    }
    this.session.ping((error) => {
      if (!error) this.lastStreamId = Math.max(this.lastStreamId, begun);
    });
    this.timer = this.clock.setTimer(this.timeoutMs, () => {
      if (this.lastStreamId < begun) this.onTimeout();
      else this.check();
    });
  }
}
