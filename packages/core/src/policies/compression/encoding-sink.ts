import { Failure, messageOf } from '../../failure.js';
import type { Fields } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import { ResponseFilter } from '../../lifecycle/response-filter.js';
import type { Clock, Coding, Encoder, ResponseSink, Timer } from '../../ports/index.js';
import { isEventStream, markEncoded, removeStaleFields } from './compression-rules.js';
import type { EncoderPool } from './encoder-pool.js';

/** The longest that content waits in an encoder for more to follow. */
export const FLUSH_DELAY_MS = 20;

/** Compresses a response or, when no encoder is free, passes it on as it is. */
export class EncodingSink extends ResponseFilter {
  private encoder: Encoder | undefined;
  private flushesEachWrite = false;
  private flushTimer: Timer | undefined;
  private drainListener: (() => void) | undefined;
  private trailers: Fields | undefined;

  constructor(
    next: ResponseSink,
    private readonly call: Call,
    private readonly coding: Coding,
    private readonly tools: { readonly pool: EncoderPool; readonly clock: Clock },
  ) {
    super(next);
  }

  override head(status: number, headers: Fields, reason?: string): void {
    this.flushesEachWrite = isEventStream(headers);
    const output = {
      data: (chunk: Buffer) => this.relay(chunk),
      drain: () => this.drained(),
      end: () => this.finish(),
      error: (error: unknown) => this.failed(error),
    };
    this.encoder = this.tools.pool.take(this.coding, output, this.flushesEachWrite);
    if (this.encoder) markEncoded(headers, this.coding);
    this.call.onClose(() => this.release());
    this.next.head(status, headers, reason);
  }

  override write(chunk: Buffer): boolean {
    const { encoder } = this;
    if (!encoder) return this.next.write(chunk);
    const hasRoom = encoder.write(chunk);
    if (this.flushesEachWrite) encoder.flush();
    else {
      this.flushTimer ??= this.tools.clock.setTimer(FLUSH_DELAY_MS, () => {
        this.flushTimer = undefined;
        encoder.flush();
      });
    }
    return hasRoom;
  }

  override onDrain(listener: () => void): void {
    if (this.encoder) this.drainListener = listener;
    else this.next.onDrain(listener);
  }

  override end(chunk?: Buffer, trailers?: Fields): void {
    if (!this.encoder) {
      this.next.end(chunk, trailers);
      return;
    }
    this.flushTimer?.cancel();
    if (trailers) removeStaleFields(trailers);
    this.trailers = trailers;
    if (chunk) this.encoder.write(chunk);
    this.encoder.end();
  }

  override abort(): void {
    this.release();
    this.next.abort();
  }

  private relay(chunk: Buffer): boolean {
    if (this.next.write(chunk)) return true;
    this.next.onDrain(() => this.encoder?.resume());
    return false;
  }

  private drained(): void {
    const listener = this.drainListener;
    this.drainListener = undefined;
    listener?.();
  }

  private finish(): void {
    this.release();
    this.next.end(undefined, this.trailers);
  }

  private failed(error: unknown): void {
    this.call.failure ??= new Failure('internal', `cannot compress: ${messageOf(error)}`);
    this.abort();
  }

  private release(): void {
    this.flushTimer?.cancel();
    if (this.encoder) this.tools.pool.free(this.encoder);
    this.encoder = undefined;
  }
}
