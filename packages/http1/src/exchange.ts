import type { ByteChannel, Clock, Connection, Exchange, Fields } from '@axon/core';
import { Failure } from '@axon/core';
import { socketChannel, StreamBody, type BodyEvents, type Client } from '@axon/listener';
import type { Output } from './output.js';
import type { Arrival, Framing } from './request.js';
import { Http1Sink, type SinkOwner } from './sink.js';

/** After an error, more unread content than this is not worth keeping the connection for. */
const MAX_SKIPPED = 256 * 1024;

export interface ExchangeOwner {
  readonly client: Client;
  readonly output: Output;
  readonly clock: Clock;
  /** No request will be served after the present one. */
  isLast(): boolean;
  onSent(exchange: Http1Exchange, keepAlive: boolean): void;
  onTakenOver(): void;
}

export class Http1Exchange implements Exchange, SinkOwner, BodyEvents {
  readonly connection: Connection;
  readonly protocol: 'http/1.0' | 'http/1.1';
  readonly method: string;
  readonly target: string;
  readonly headers: Fields;
  readonly body: StreamBody | undefined;
  readonly response: Http1Sink;
  readonly takeOver: (() => ByteChannel) | undefined;
  private awaitsContinue: boolean;
  private takenOver = false;
  private closeListener: ((delivered: boolean) => void) | undefined;
  private delivered: boolean | undefined;

  constructor(
    private readonly owner: ExchangeOwner,
    readonly arrival: Arrival,
    framing: Framing,
  ) {
    const { request, rest } = arrival;
    this.connection = owner.client.connection;
    this.protocol = request.httpVersionMinor === 0 ? 'http/1.0' : 'http/1.1';
    this.method = request.method ?? '';
    this.target = request.url ?? '';
    this.headers = request.rawHeaders;
    this.awaitsContinue = arrival.expectsContinue;
    this.response = new Http1Sink(this, owner.client, owner.output, owner.clock);
    if (rest) this.takeOver = () => this.handOver(rest);
    else if (framing !== 'none') {
      this.body = new StreamBody(request, framing === 'chunked' ? undefined : framing, this);
    }
  }

  get isUploading(): boolean {
    return this.body !== undefined && !this.arrival.request.complete;
  }

  onClose(listener: (delivered: boolean) => void): void {
    const { delivered } = this;
    if (delivered === undefined) this.closeListener = listener;
    else process.nextTick(listener, delivered);
  }

  close(sent: boolean): void {
    if (this.delivered !== undefined) return;
    this.delivered = sent || this.takenOver;
    this.response.detach();
    if (!sent) this.body?.fail(new Failure('client_closed'));
    this.closeListener?.(this.delivered);
  }

  onBodyWanted(): void {
    if (!this.awaitsContinue || this.response.state !== 'new') return;
    this.awaitsContinue = false;
    this.response.informational(100, []);
  }

  bodyOutcome(): Fields | undefined {
    const { rawTrailers } = this.arrival.request;
    return rawTrailers.length > 0 ? rawTrailers : undefined;
  }

  mayKeepAlive(status: number): boolean {
    if (!this.arrival.turn?.shouldKeepAlive || this.owner.isLast()) return false;
    if (!this.isUploading) return true;
    // Without a 100 the client may send the content or skip it, and we could not tell which.
    if (this.awaitsContinue || status === 408 || status === 413) return false;
    return status < 400 || (this.body?.length ?? Infinity) <= MAX_SKIPPED;
  }

  onResponseEnded(): void {
    this.body?.discard();
  }

  onResponseSent(keepAlive: boolean): void {
    this.owner.onSent(this, keepAlive);
  }

  private handOver(rest: Buffer): ByteChannel {
    this.takenOver = true;
    this.response.flush();
    this.response.detach();
    this.owner.onTakenOver();
    return socketChannel(this.owner.client.socket, rest);
  }
}
