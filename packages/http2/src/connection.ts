import { constants } from 'node:http2';
import type { IncomingHttpHeaders, ServerHttp2Session, ServerHttp2Stream } from 'node:http2';
import { Deadline, type Fields } from '@axon/core';
import {
  destroyWhenQuiet,
  REFUSAL_TYPE,
  refusalReason,
  refusalText,
  ResetBudget,
} from '@axon/listener';
import type { Client, EngineSettings, ServedClient } from '@axon/listener';
import { Http2Exchange } from './exchange.js';
import { sizeOf } from './fields.js';
import { HeaderWatch } from './guards.js';

/** Node refills it on receipt, so it bounds bytes in flight and not memory. */
const CONNECTION_WINDOW = 8 * 1024 * 1024;

const ignore = () => undefined;

export class Http2Connection implements ServedClient {
  private readonly deadline: Deadline;
  private readonly resets: ResetBudget;
  private readonly headerWatch: HeaderWatch;
  private streams = 0;
  private closing = false;

  constructor(
    private readonly session: ServerHttp2Session,
    private readonly client: Client,
    private readonly settings: EngineSettings,
  ) {
    const { clock, limits, protocols } = settings;
    const { socket } = client;
    this.resets = new ResetBudget(clock, protocols.http2MaxConcurrentStreams);
    this.headerWatch = new HeaderWatch(session, clock, limits.headerTimeoutMs, () =>
      this.expel('header_timeout'),
    );
    this.deadline = new Deadline(clock, () => {
      if (this.isOver) socket.destroy();
      else this.drain();
    });
    this.deadline.set(client.headerTimeLeftMs);
    session.setLocalWindowSize(CONNECTION_WINDOW);
    session.on('error', () => this.closeSocket());
    session.once('remoteSettings', () => this.checkIdle());
    session.on('goaway', () => this.drain());
    session.on('stream', (stream, head, _flags, raw: Fields = []) => this.open(stream, head, raw));
    // HTTP/2 has no use for a half-closed connection: flow control needs both directions.
    socket.on('end', () => socket.destroy());
    socket.on('finish', () => this.closeSocket());
    socket.on('close', () => {
      this.deadline.cancel();
      this.headerWatch.cancel();
    });
  }

  drain(): void {
    this.session.close();
    this.checkIdle();
  }

  private get isOver(): boolean {
    return this.session.closed || this.session.destroyed;
  }

  private open(stream: ServerHttp2Stream, head: IncomingHttpHeaders, raw: Fields): void {
    const { clock, handler, limits } = this.settings;
    stream.on('error', ignore);
    this.headerWatch.lastStreamId = stream.id ?? this.headerWatch.lastStreamId;
    this.resets.onOpened();
    if (stream.closed || stream.destroyed) {
      stream.destroy();
      this.countReset();
      return;
    }
    this.streams += 1;
    this.deadline.suspend();
    const exchange = new Http2Exchange(stream, head, raw, this.client.connection, clock);
    stream.on('close', () => {
      this.streams -= 1;
      exchange.onStreamClosed(!this.client.socket.destroyed);
      if (exchange.wasReset) this.countReset();
      this.checkIdle();
    });
    if (limits.maxHeaderSize > 0 && sizeOf(raw) > limits.maxHeaderSize) this.refuse(exchange, 431);
    else if (exchange.method === 'CONNECT') this.refuse(exchange, 501);
    else handler(exchange);
  }

  private refuse({ response }: Http2Exchange, status: number): void {
    this.settings.countRefusal(refusalReason(status));
    response.head(status, ['content-type', REFUSAL_TYPE]);
    response.end(Buffer.from(refusalText(status)));
  }

  private countReset(): void {
    if (!this.resets.onReset()) this.expel('stream_resets');
  }

  private checkIdle(): void {
    if (this.streams > 0 || this.client.socket.destroyed) return;
    const { idleTimeoutMs, sendTimeoutMs } = this.settings.limits;
    // A stream closes while its last bytes may still be queued for a slow client.
    this.deadline.set(this.isOver ? sendTimeoutMs : idleTimeoutMs);
  }

  /** Node closes its side, and would wait for ever for the client to close the other. */
  private closeSocket(): void {
    if (this.closing) return;
    this.closing = true;
    destroyWhenQuiet(this.client.socket, this.settings.clock);
  }

  private expel(reason: 'header_timeout' | 'stream_resets'): void {
    if (this.session.destroyed) return;
    this.settings.countRefusal(reason);
    this.session.destroy(new Error('abusive client'), constants.NGHTTP2_ENHANCE_YOUR_CALM);
    this.closeSocket();
  }
}
