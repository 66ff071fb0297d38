import { getField, type Fields, type ResponseSink } from '@axon/core';
import { allowsContent, flushAtEndOfTurn, parseLength } from '@axon/listener';
import { toNative } from './fields.js';
import type { NativeField } from './native.js';
import type { Wire } from './wire.js';

const PIECE = 64 * 1024;
const NOTHING = Buffer.alloc(0);

export interface SinkOwner {
  readonly method: string;
  /** Called at each step of a response that has ended and is not all sent. */
  onSendingRest(): void;
  onResponseSent(): void;
  onResponseAborted(): void;
}

export class Http3Sink implements ResponseSink {
  /** Bytes of content that the library has taken. */
  sent = 0;
  private state: 'new' | 'started' | 'ended' | 'done' = 'new';
  private unsentHead: NativeField[] | undefined;
  private readonly queue: Buffer[] = [];
  private queued = 0;
  private trailers: NativeField[] = [];
  private hasContent = false;
  private remaining: number | undefined;
  private scheduled = false;
  private drainListener: (() => void) | undefined;

  constructor(
    private readonly owner: SinkOwner,
    private readonly wire: Wire,
    private readonly id: number,
  ) {}

  informational(): void {
    // The library takes a stream's first head for the final one, so a 1xx is left out.
  }

  head(status: number, headers: Fields): void {
    if (this.state !== 'new') return;
    this.state = 'started';
    this.hasContent = allowsContent(this.owner.method, status) && status !== 205;
    this.unsentHead = [{ name: ':status', value: String(status) }, ...toNative(headers)];
    const length = parseLength(getField(headers, 'content-length'));
    if (length !== undefined && status !== 204 && status !== 205) {
      this.unsentHead.push({ name: 'content-length', value: String(length) });
    }
    this.remaining = this.hasContent ? length : undefined;
    this.schedule();
  }

  write(chunk: Buffer): boolean {
    if (this.state !== 'started' || !this.hasContent || chunk.length === 0) return true;
    if (this.remaining !== undefined && (this.remaining -= chunk.length) < 0) {
      this.abort();
      return true;
    }
    for (let at = 0; at < chunk.length; at += PIECE) {
      this.queue.push(chunk.subarray(at, at + PIECE));
    }
    this.queued += chunk.length;
    this.schedule();
    return this.queued < 2 * PIECE;
  }

  onDrain(listener: () => void): void {
    if (this.state === 'started') this.drainListener = listener;
  }

  end(chunk?: Buffer, trailers?: Fields): void {
    if (chunk) this.write(chunk);
    if (this.state === 'new' || (this.state === 'started' && this.remaining)) this.abort();
    if (this.state !== 'started') return;
    this.state = 'ended';
    this.drainListener = undefined;
    if (trailers && this.hasContent) this.trailers = toNative(trailers);
    this.owner.onSendingRest();
    this.schedule();
  }

  abort(): void {
    if (this.state === 'done') return;
    this.detach();
    this.owner.onResponseAborted();
  }

  detach(): void {
    this.state = 'done';
    this.queue.length = 0;
    this.drainListener = undefined;
  }

  flush(): void {
    this.scheduled = false;
    if (this.state === 'done') return;
    if (!this.sendQueued()) {
      this.scheduled = true;
      this.wire.wait(this);
    } else if (this.state === 'ended') {
      this.detach();
      this.owner.onResponseSent();
    } else {
      const listener = this.drainListener;
      this.drainListener = undefined;
      listener?.();
    }
  }

  private schedule(): void {
    if (!this.scheduled) flushAtEndOfTurn(this);
    this.scheduled = true;
  }

  /** False when something is left. */
  private sendQueued(): boolean {
    const { wire, id, queue } = this;
    const ended = this.state === 'ended';
    const finishes = ended && this.trailers.length === 0;
    if (this.unsentHead) {
      const isAll = finishes && queue.length === 0;
      if (!wire.head(id, this.unsentHead, isAll)) return false;
      this.unsentHead = undefined;
      if (isAll) return true;
    }
    if (finishes && queue.length === 0) return wire.content(id, NOTHING, true, 0);
    for (let chunk = queue[0]; chunk; chunk = queue[0]) {
      if (!wire.content(id, chunk, finishes && queue.length === 1, this.sent)) return false;
      queue.shift();
      this.sent += chunk.length;
      this.queued -= chunk.length;
      if (ended) this.owner.onSendingRest();
    }
    return !ended || finishes || wire.trailers(id, this.trailers);
  }
}
