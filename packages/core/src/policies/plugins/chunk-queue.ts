import type { Failure } from '../../failure.js';
import type { Fields } from '../../http/fields.js';
import type { BodyReader } from '../../ports/index.js';

/** Turns a body that is pushed into one that is pulled. It pauses its source after every chunk. */
export class ChunkQueue implements BodyReader {
  trailers: Fields | undefined;
  failure: Failure | undefined;
  readonly chunks: Buffer[] = [];
  ended = false;
  private paused = false;
  private discarding = false;
  private readonly waiting: (() => void)[] = [];

  constructor(private readonly resumeSource: () => void) {}

  data(chunk: Buffer): boolean {
    if (this.discarding || chunk.length === 0) return true;
    this.chunks.push(chunk);
    this.paused = true;
    this.wake();
    return false;
  }

  end(trailers?: Fields): void {
    this.trailers = trailers;
    this.ended = true;
    this.wake();
  }

  error(failure: Failure): void {
    if (this.ended) return;
    this.failure = failure;
    this.end();
  }

  /** Gives nothing once the body has ended or failed. */
  async take(): Promise<Buffer | undefined> {
    while (this.chunks.length === 0 && !this.ended) {
      const woken = new Promise<void>((resolve) => this.waiting.push(resolve));
      this.resume();
      await woken;
    }
    return this.failure ? undefined : this.chunks.shift();
  }

  /** Lets the rest of the body run out, so that its sender is not left waiting. */
  discard(): void {
    this.discarding = true;
    this.chunks.length = 0;
    this.resume();
  }

  private resume(): void {
    if (!this.paused || this.ended) return;
    this.paused = false;
    this.resumeSource();
  }

  private wake(): void {
    for (const resolve of this.waiting.splice(0)) resolve();
  }
}
