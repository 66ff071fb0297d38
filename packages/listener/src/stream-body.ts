import type { Readable } from 'node:stream';
import type { BodyReader, BodySource, Failure, Fields } from '@axon/core';

export interface BodyEvents {
  /** The moment for `100 Continue`. */
  onBodyWanted(): void;
  /** Asked when the stream ends: its trailers if any, or why that end is not the request's. */
  bodyOutcome(): Fields | Failure | undefined;
}

/** A request's content, from either of Node's servers. */
export class StreamBody implements BodySource {
  /** Counts discarded bytes too. */
  received = 0;
  private reader: BodyReader | undefined;
  private failure: Failure | undefined;
  private flowing = false;
  private discarding = false;

  constructor(
    private readonly stream: Readable,
    readonly length: number | undefined,
    private readonly events: BodyEvents,
  ) {}

  read(reader: BodyReader): void {
    const { failure } = this;
    if (failure) {
      process.nextTick(() => reader.error(failure));
    } else if (!this.discarding) {
      this.reader = reader;
      this.events.onBodyWanted();
      this.flow();
    }
  }

  resume(): void {
    if (this.reader) this.stream.resume();
  }

  fail(failure: Failure): void {
    this.failure ??= failure;
    this.takeReader()?.error(failure);
  }

  /** Drops the rest, so that a client that sends everything before it reads is not stuck. */
  discard(): void {
    this.reader = undefined;
    this.discarding = true;
    this.flow();
  }

  private flow(): void {
    if (!this.flowing) {
      this.flowing = true;
      this.stream.on('data', (chunk: Buffer) => {
        this.received += chunk.length;
        if (this.reader?.data(chunk) === false && !this.discarding) this.stream.pause();
      });
      // An HTTP/2 stream that carried no content ends without being read.
      if (this.stream.readableEnded) process.nextTick(() => this.finish());
      else this.stream.on('end', () => this.finish());
    }
    this.stream.resume();
  }

  private finish(): void {
    if (!this.reader) return;
    const outcome = this.events.bodyOutcome();
    if (outcome === undefined || Array.isArray(outcome)) this.takeReader()?.end(outcome);
    else this.fail(outcome);
  }

  private takeReader(): BodyReader | undefined {
    const { reader } = this;
    this.reader = undefined;
    return reader;
  }
}
