import { chooseCoding } from '../../http/accept-encoding.js';
import { addVary, getField, joinField, type Fields } from '../../http/fields.js';
import type { Call } from '../../lifecycle/call.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { CompressionConfig } from '../../model/index.js';
import type { Clock, Coding, Compressors, ResponseSink, Timer } from '../../ports/index.js';
import type { CompileContext, Lazy } from '../../runtime/context.js';
import {
  forbidsTransform,
  isCompressible,
  isEventStream,
  markEncoded,
  markNotModified,
} from './compression-rules.js';
import { EncoderPool } from './encoder-pool.js';
import { EncodingSink, FLUSH_DELAY_MS } from './encoding-sink.js';

/** Bounds what is held back to learn a response's size, whatever `minSize` is. */
const MAX_HELD_BYTES = 64 * 1024;

interface Settings {
  readonly minSize: number;
  readonly codings: readonly Coding[];
  readonly pool: EncoderPool;
  readonly clock: Clock;
}

export async function compileCompression(
  { minSize }: CompressionConfig,
  { ports, resources }: CompileContext<{ compressors: Lazy<Compressors> }>,
): Promise<Stage> {
  const compressors = await ports.compressors();
  const pool = resources.acquire('encoders', null, () => new EncoderPool(compressors));
  const settings = { minSize, codings: compressors.codings, pool, clock: ports.clock };
  return (call) => {
    call.addFilter((next) => new CompressionFilter(next, call, settings));
    return 'continue';
  };
}

/** The start of a response of unknown length, kept until it shows whether it is small. */
interface Held {
  readonly head: Parameters<ResponseSink['head']>;
  readonly coding: Coding;
  readonly chunks: Buffer[];
  readonly timer: Timer;
  size: number;
}

/** Decides whether to compress, and then leads the response to the client or to an encoder. */
class CompressionFilter implements ResponseSink {
  private held: Held | undefined;

  constructor(
    private next: ResponseSink,
    private readonly call: Call,
    private readonly settings: Settings,
  ) {}

  informational(status: number, headers: Fields): void {
    this.next.informational(status, headers);
  }

  head(status: number, headers: Fields, reason?: string): void {
    const coding = this.negotiate(status, headers);
    if (coding && getField(headers, 'content-length') === undefined && !isEventStream(headers)) {
      const timer = this.settings.clock.setTimer(FLUSH_DELAY_MS, () => this.release('encoded'));
      this.held = { head: [status, headers, reason], coding, chunks: [], timer, size: 0 };
      this.call.onClose(() => timer.cancel());
      return;
    }
    if (coding) this.encodeWith(coding);
    this.next.head(status, headers, reason);
  }

  write(chunk: Buffer): boolean {
    const { held } = this;
    if (held && held.size + chunk.length < Math.min(this.settings.minSize, MAX_HELD_BYTES)) {
      held.chunks.push(chunk);
      held.size += chunk.length;
      return true;
    }
    this.release('encoded');
    return this.next.write(chunk);
  }

  onDrain(listener: () => void): void {
    this.next.onDrain(listener);
  }

  end(chunk?: Buffer, trailers?: Fields): void {
    const size = (this.held?.size ?? 0) + (chunk?.length ?? 0);
    this.release(this.isSmall(size) ? 'plain' : 'encoded');
    this.next.end(chunk, trailers);
  }

  abort(): void {
    this.release('plain');
    this.next.abort();
  }

  /** Edits the head for what varies, and gives the coding if there is content to encode. */
  private negotiate(status: number, headers: Fields): Coding | undefined {
    if (!isCompressible(status, headers)) return undefined;
    // As the client sent them: a policy may have removed Accept-Encoding for the upstream.
    const { headers: request, method } = this.call.exchange;
    const coding = forbidsTransform(request)
      ? undefined
      : chooseCoding(joinField(request, 'accept-encoding'), this.settings.codings);
    if (status === 304) {
      markNotModified(headers, request, coding);
      return undefined;
    }
    if (status !== 206 && this.isSmall(Number(getField(headers, 'content-length'))))
      return undefined;
    addVary(headers, 'Accept-Encoding');
    if (status === 206 || !coding) return undefined;
    if (method !== 'HEAD') return coding;
    markEncoded(headers, coding);
    return undefined;
  }

  private isSmall(size: number): boolean {
    return size === 0 || size < this.settings.minSize;
  }

  private encodeWith(coding: Coding): void {
    this.next = new EncodingSink(this.next, this.call, coding, this.settings);
  }

  private release(form: 'plain' | 'encoded'): void {
    const { held } = this;
    if (!held) return;
    this.held = undefined;
    held.timer.cancel();
    if (form === 'encoded') this.encodeWith(held.coding);
    this.next.head(...held.head);
    if (held.size > 0) this.next.write(Buffer.concat(held.chunks));
  }
}
