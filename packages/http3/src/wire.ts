import type { Clock, Timer } from '@axon/core';
import type { HandleGuard } from './handle-guard.js';
import type { NativeField, NativeModule, NativeServer, SessionMetrics } from './native.js';

/** What one connection may leave unsent in the library. */
const WINDOW = 256 * 1024;
/** The start of a response has more, so that it passes a download which the client has paused. */
const STARTING_WINDOW = 2 * WINDOW;
/** The least that QUIC adds to a packet, so that progress is never counted short. */
const PACKET_OVERHEAD = 23;
const MAX_RETRY_MS = 200;

export interface WireParts {
  readonly library: NativeModule;
  readonly guard: HandleGuard;
  readonly clock: Clock;
}

export interface Sender {
  /** Tries again to send what was refused. */
  flush(): void;
}

/**
 * The sending side of one connection. All the connections of a QUIC thread share a 4 MiB buffer,
 * which one slow client would fill, and the library's drain event also fires while a stream is
 * still backed up. So the pace is set here, from the count of bytes that have left.
 */
export class Wire {
  private unsent = 0;
  private counted = 0;
  private movedAt = 0;
  private retryMs = 1;
  private retry: Timer | undefined;
  private waiting = new Set<Sender>();
  private open = true;

  constructor(
    private readonly server: NativeServer,
    private readonly handle: number,
    private readonly parts: WireParts,
  ) {}

  head(id: number, fields: NativeField[], fin: boolean): boolean {
    if (!this.isUsable) return false;
    this.server.sendResponseHeaders(this.handle, id, fields, fin);
    return true;
  }

  content(id: number, chunk: Buffer, fin: boolean, sentSoFar: number): boolean {
    const window = sentSoFar < WINDOW ? STARTING_WINDOW : WINDOW;
    if (this.unsent >= window) this.measure();
    if (this.unsent >= window || !this.isUsable) return false;
    if (this.server.streamSend(this.handle, id, chunk, fin).status !== 0) return false;
    this.unsent += chunk.length;
    this.retryMs = 1;
    return true;
  }

  /**
   * The library does not queue trailers behind content, and drops them without a word when there
   * is no room. So they wait for the content to leave, and the stream is ended in any case.
   */
  trailers(id: number, fields: NativeField[]): boolean {
    const metrics = this.measure();
    if (!metrics || !(this.heldByLibrary === 0 || this.hasSettled(metrics, 0))) return false;
    if (!this.isUsable) return false;
    this.server.sendTrailers(this.handle, id, fields);
    return this.server.streamSend(this.handle, id, Buffer.alloc(0), true).status === 0;
  }

  /** Calls the sender soon, after something of its was refused. */
  wait(sender: Sender): void {
    if (!this.open) return;
    this.waiting.add(sender);
    this.retry ??= this.parts.clock.setTimer(this.retryMs, () => this.wake());
  }

  reset(id: number, code: number): void {
    if (this.open) this.server.streamClose(this.handle, id, code);
  }

  /** A stream was reset, so up to this much of what it sent will never leave. */
  writeOff(bytes: number): void {
    this.unsent = Math.max(0, this.unsent - bytes);
  }

  /** The library does not say when a response has arrived. This is the nearest sign. */
  isQuietFor(marginMs: number): boolean {
    const metrics = this.measure();
    if (this.unsent > 0) this.reconcile();
    return !metrics || this.hasSettled(metrics, marginMs);
  }

  ping(): void {
    this.ask(() => this.server.pingSession(this.handle));
  }

  close(code: number): void {
    if (this.open) this.server.closeSession(this.handle, code, '');
    this.detach();
  }

  detach(): void {
    this.open = false;
    this.retry?.cancel();
    this.waiting.clear();
  }

  private get isUsable(): boolean {
    return this.open && this.parts.guard.isCurrent;
  }

  private get heldByLibrary(): number {
    const all = this.parts.library.runtimeTelemetry();
    return all.outboundPendingWriteBytes + all.outboundCommandQueuedBytes;
  }

  /** Gives nothing once the connection is gone. */
  private measure(): SessionMetrics | undefined {
    const metrics = this.ask(() => this.server.getSessionMetrics(this.handle));
    if (!metrics) return undefined;
    const content = metrics.bytesOut - PACKET_OVERHEAD * metrics.packetsOut;
    if (content !== this.counted) this.movedAt = this.parts.clock.now();
    this.writeOff(Math.max(0, content - this.counted));
    this.counted = content;
    return metrics;
  }

  /** Within three round trips a lost packet would have been sent again. */
  private hasSettled({ rttMs }: SessionMetrics, marginMs: number): boolean {
    return this.unsent === 0 && this.parts.clock.now() - this.movedAt > marginMs + 3 * rttMs;
  }

  /** The library drops the content of a cancelled stream without always saying so. */
  private reconcile(): void {
    this.unsent = Math.min(this.unsent, this.heldByLibrary);
  }

  private wake(): void {
    const { waiting } = this;
    this.waiting = new Set();
    this.retry = undefined;
    if (this.retryMs === MAX_RETRY_MS) this.reconcile();
    this.retryMs = Math.min(MAX_RETRY_MS, 2 * this.retryMs);
    // The one that goes first may take all the room, so they take turns.
    const senders = [...waiting];
    for (const sender of [...senders.slice(1), ...senders.slice(0, 1)]) sender.flush();
  }

  private ask<T>(question: () => T): T | undefined {
    try {
      return this.open ? question() : undefined;
    } catch {
      return undefined;
    }
  }
}
