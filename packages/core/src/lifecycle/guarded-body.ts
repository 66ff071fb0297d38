import { Failure } from '../failure.js';
import type { Fields } from '../http/fields.js';
import type { BodyReader, BodySource, Clock } from '../ports/index.js';
import { Deadline } from '../runtime/deadline.js';
import type { Call } from './call.js';

export interface BodyLimits {
  readonly maxSize: number;
  readonly idleTimeoutMs: number;
}

/** Ends an upload that grows too large or stalls. Time spent paused is not the client's. */
export class GuardedBody implements BodySource, BodyReader {
  readonly length: number | undefined;
  private readonly stall: Deadline;
  private reader: BodyReader | undefined;
  private received = 0;

  constructor(
    private readonly source: BodySource,
    private readonly limits: BodyLimits,
    call: Call,
    clock: Clock,
  ) {
    this.length = source.length;
    this.stall = new Deadline(clock, () => {
      // Once the response is under way this is a two-way stream, where silence is normal.
      if (!call.answered) this.error(new Failure('request_timeout', 'the upload stalled'));
    });
    call.onClose(() => this.finish());
  }

  read(reader: BodyReader): void {
    this.reader = reader;
    this.stall.set(this.limits.idleTimeoutMs);
    this.source.read(this);
  }

  resume(): void {
    if (!this.reader) return;
    this.stall.set(this.limits.idleTimeoutMs);
    this.source.resume();
  }

  data(chunk: Buffer): boolean {
    const { maxSize, idleTimeoutMs } = this.limits;
    this.received += chunk.length;
    if (maxSize > 0 && this.received > maxSize) {
      this.error(new Failure('body_too_large', `more than ${maxSize} bytes`));
    }
    if (!this.reader) return false;
    this.stall.suspend();
    const flowing = this.reader.data(chunk);
    if (flowing) this.stall.set(idleTimeoutMs);
    return flowing;
  }

  end(trailers?: Fields): void {
    this.finish()?.end(trailers);
  }

  error(failure: Failure): void {
    this.finish()?.error(failure);
  }

  private finish(): BodyReader | undefined {
    const { reader } = this;
    this.reader = undefined;
    this.stall.cancel();
    return reader;
  }
}
