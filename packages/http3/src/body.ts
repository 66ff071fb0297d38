import { Failure, messageOf } from '@axon/core';
import type { BodyReader, BodySource, Fields } from '@axon/core';
import type { Spool } from './spool.js';

export class Http3Body implements BodySource {
  /** Counts discarded bytes too. */
  received = 0;
  trailers: Fields | undefined;
  private reader: BodyReader | undefined;
  private failure: Failure | undefined;
  private paused = true;
  private ended = false;

  constructor(
    readonly length: number | undefined,
    private readonly spool: Spool,
  ) {}

  read(reader: BodyReader): void {
    this.reader = reader;
    this.resume();
  }

  resume(): void {
    if (!this.reader) return;
    process.nextTick(() => {
      this.paused = false;
      this.flow();
    });
  }

  push(chunk: Buffer): void {
    this.received += chunk.length;
    if (this.failure || chunk.length === 0) return;
    if (this.reader && !this.paused && this.spool.isEmpty) {
      this.paused = !this.reader.data(chunk);
      return;
    }
    try {
      this.spool.push(chunk);
    } catch (error) {
      this.fail(new Failure('overloaded', messageOf(error)));
    }
  }

  end(): void {
    this.ended = true;
    this.flow();
  }

  fail(failure: Failure): void {
    this.failure ??= failure;
    this.spool.clear();
    this.takeReader()?.error(this.failure);
  }

  /** The response is complete, so nobody is owed the rest or an error. */
  discard(): void {
    this.reader = undefined;
    this.fail(new Failure('client_closed'));
  }

  private flow(): void {
    if (this.failure) this.fail(this.failure);
    while (this.reader && !this.paused && !this.spool.isEmpty) {
      const chunk = this.takeChunk();
      if (chunk) this.paused = !this.reader.data(chunk);
    }
    if (this.ended && this.spool.isEmpty) this.takeReader()?.end(this.trailers);
  }

  private takeChunk(): Buffer | undefined {
    try {
      return this.spool.shift();
    } catch (error) {
      this.fail(new Failure('internal', messageOf(error)));
      return undefined;
    }
  }

  private takeReader(): BodyReader | undefined {
    const { reader } = this;
    this.reader = undefined;
    return reader;
  }
}
