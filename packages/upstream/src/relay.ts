import type { Failure, Fields, OriginCall, OriginHandler } from '@axon/core';

/**
 * What every protocol owes the handler: no content while it is paused, one last word, and
 * silence after `cancel`.
 */
export abstract class Relay implements OriginCall {
  /** The upstream's part is over, though the handler may still have a backlog to take. */
  protected settled = false;
  private silent = false;
  private paused = false;
  /** What had been read when the handler paused: at most a socket buffer or a stream window. */
  private backlog: Buffer[] | undefined;
  private trailers: Fields | undefined;

  constructor(protected readonly handler: OriginHandler) {}

  /** Stops or restarts reading from the upstream. */
  protected abstract setFlowing(flowing: boolean): void;

  /** Lets go of an unfinished request, so that the upstream sees it end. */
  protected abstract abandon(): void;

  resume(): void {
    if (!this.paused || this.silent) return;
    this.paused = false;
    if (this.backlog) this.flush(this.backlog);
    else if (!this.settled) this.setFlowing(true);
  }

  cancel(): void {
    this.silent = true;
    this.backlog = undefined;
    if (this.settled) return;
    this.settled = true;
    this.abandon();
  }

  fail(failure: Failure): void {
    if (this.settled) return;
    this.cancel();
    this.handler.error(failure);
  }

  protected deliver(chunk: Buffer): void {
    if (this.settled || chunk.length === 0) return;
    if (this.paused || this.backlog) (this.backlog ??= []).push(chunk);
    else if (!this.handler.data(chunk)) this.pause();
  }

  protected hasReleasedContent(): boolean {
    return !this.backlog && this.handler.hasReleasedContent?.() === true;
  }

  protected finish(trailers: Fields | undefined): void {
    if (this.settled) return;
    this.settled = true;
    this.trailers = trailers;
    if (!this.backlog) this.end();
  }

  private pause(): void {
    this.paused = true;
    if (!this.settled) this.setFlowing(false);
  }

  private flush(backlog: Buffer[]): void {
    let taken = 0;
    for (const chunk of backlog) {
      taken += 1;
      this.paused = !this.handler.data(chunk);
      if (this.silent) return;
      if (this.paused) break;
    }
    backlog.splice(0, taken);
    if (backlog.length > 0) return;
    this.backlog = undefined;
    if (this.settled) this.end();
    else if (!this.paused) this.setFlowing(true);
  }

  private end(): void {
    this.silent = true;
    this.handler.end(this.trailers);
  }
}
