import { connect, constants, type ClientHttp2Session, type Settings } from 'node:http2';
import type { Socket } from 'node:net';
import type { Clock, OriginSettings, Timer } from '@axon/core';
import type { Endpoint } from '../net/address-book.js';
import { FIELD_OVERHEAD } from './fields.js';

export const IDLE_MS = 60_000;
export const SILENCE_MS = 1000;
export const LINGER_MS = 5000;
const MAX_STREAMS = 256;
const STREAM_WINDOW = 1024 * 1024;
const SESSION_WINDOW = 16 * STREAM_WINDOW;
/** Well before stream ids run out. */
const MAX_REQUESTS = 2 ** 29;

/** One HTTP/2 connection and the count of its streams. */
export class Session {
  readonly http2: ClientHttp2Session;
  /** Why the connection failed, if it did. */
  error: Error | undefined;
  /** A stream has ended on it before. */
  reused = false;
  private goaway: { readonly code: number; readonly lastStreamId: number } | undefined;
  private active = 0;
  private requests = 0;
  private retired = false;
  private streamLimit = 0;
  /** Since when a request has waited with no response head on any stream. */
  private silentSince: number | undefined;
  private idleTimer: Timer | undefined;

  constructor(
    private readonly socket: Socket,
    readonly endpoint: Endpoint,
    { maxHeaderSize }: OriginSettings,
    private readonly clock: Clock,
  ) {
    // The URL is unused: the socket is ready, and every request names its scheme and authority.
    this.http2 = connect('http://upstream', {
      createConnection: () => socket,
      settings: {
        enablePush: false,
        initialWindowSize: STREAM_WINDOW,
        maxHeaderListSize: maxHeaderSize,
      },
      maxHeaderListPairs: Math.ceil(maxHeaderSize / FIELD_OVERHEAD),
      maxSendHeaderBlockLength: 2 * maxHeaderSize,
      // In megabytes. Flow control is the real bound, and Node's default of 10 resets streams.
      maxSessionMemory: 2 * MAX_STREAMS,
    });
    this.http2
      .on('error', (error: Error) => (this.error = error))
      .on('connect', () => {
        if (!this.http2.destroyed) this.http2.setLocalWindowSize(SESSION_WINDOW);
      })
      .on('remoteSettings', ({ maxConcurrentStreams = MAX_STREAMS }: Settings) => {
        this.streamLimit = Math.min(maxConcurrentStreams, MAX_STREAMS);
      })
      .on('goaway', (code: number, lastStreamId: number) => (this.goaway = { code, lastStreamId }));
    socket.on('close', () => this.idleTimer?.cancel());
  }

  get hasRoom(): boolean {
    const { closed, destroyed } = this.http2;
    return this.active < this.streamLimit && !this.retired && !closed && !destroyed;
  }

  /** Whether the peer said that it never acted on a stream that has failed. */
  refused(streamId: number, resetCode: number): boolean {
    if (this.goaway && streamId > this.goaway.lastStreamId) return true;
    // Node copies a GOAWAY's code to every stream, even those that were processed.
    return resetCode === constants.NGHTTP2_REFUSED_STREAM && this.goaway?.code !== resetCode;
  }

  reserve(): void {
    if (this.active === 0) {
      this.idleTimer?.cancel();
      this.http2.ref();
    }
    this.silentSince ??= this.clock.now();
    this.active += 1;
    this.requests += 1;
    if (this.requests >= MAX_REQUESTS) this.retired = true;
  }

  noteResponse(): void {
    this.silentSince = undefined;
  }

  /**
   * A request gave up. If nothing was heard meanwhile the connection may be dead, and every later
   * request would wait out its timeout on it too.
   */
  noteCancel(): void {
    if (this.clock.now() - (this.silentSince ?? Infinity) >= SILENCE_MS) this.retired = true;
  }

  release(): void {
    this.active -= 1;
    this.reused = true;
    if (this.active > 0 || this.http2.destroyed) return;
    this.silentSince = undefined;
    this.http2.unref();
    if (this.retired) this.close();
    else this.idleTimer = this.clock.setTimer(IDLE_MS, () => this.retire());
  }

  /** Takes no more streams, and closes when the last one has. */
  retire(): void {
    this.retired = true;
    if (this.active === 0) this.close();
  }

  private close(): void {
    if (this.socket.destroyed) return;
    this.http2.close();
    this.idleTimer?.cancel();
    // Node waits for the peer to close its side, which a dead one never does.
    this.idleTimer = this.clock.setTimer(LINGER_MS, () => this.socket.destroy());
  }
}
