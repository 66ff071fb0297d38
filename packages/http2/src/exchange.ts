import { constants, type IncomingHttpHeaders, type ServerHttp2Stream } from 'node:http2';
import { Failure, isNamed } from '@axon/core';
import type { Clock, Connection, Exchange, Fields, Timer } from '@axon/core';
import { linger, parseLength, StreamBody, type BodyEvents } from '@axon/listener';
import { toRequestFields } from './fields.js';
import { Http2Sink, type SinkOwner } from './sink.js';

const { NGHTTP2_NO_ERROR } = constants;

export class Http2Exchange implements Exchange, SinkOwner, BodyEvents {
  readonly protocol = 'h2';
  readonly method: string;
  readonly target: string;
  readonly headers: Fields;
  readonly body: StreamBody | undefined;
  readonly response: Http2Sink;
  private readonly expectsContinue: boolean;
  private trailers: Fields | undefined;
  private closeListener: ((delivered: boolean) => void) | undefined;
  private delivered: boolean | undefined;
  private lingering: Timer | undefined;

  constructor(
    private readonly stream: ServerHttp2Stream,
    head: IncomingHttpHeaders,
    raw: Fields,
    readonly connection: Connection,
    private readonly clock: Clock,
  ) {
    this.method = head[':method'] ?? '';
    this.target = head[':path'] ?? '';
    this.headers = toRequestFields(raw, head[':authority']);
    this.expectsContinue = isNamed(head.expect, '100-continue');
    this.response = new Http2Sink(this, stream);
    const length = parseLength(head['content-length']);
    if (!stream.endAfterHeaders || length !== undefined) {
      this.body = new StreamBody(stream, length, this);
      stream.on('trailers', (_: unknown, __: unknown, fields: Fields) => (this.trailers = fields));
    }
    // After a reset with no error code, Node would keep the stream until its content was read.
    stream.on('aborted', () => process.nextTick(() => stream.destroy()));
  }

  /** The client, or its mistake, ended the stream before the response was through. */
  get wasReset(): boolean {
    return this.delivered === false && !this.response.aborted;
  }

  onClose(listener: (delivered: boolean) => void): void {
    const { delivered } = this;
    if (delivered === undefined) this.closeListener = listener;
    else process.nextTick(listener, delivered);
  }

  onStreamClosed(connectionIsUp: boolean): void {
    const { stream, response } = this;
    this.lingering?.cancel();
    const clean = stream.rstCode === NGHTTP2_NO_ERROR && !response.aborted;
    this.close(response.complete && clean && (connectionIsUp || stream.writableFinished));
  }

  onBodyWanted(): void {
    if (this.expectsContinue) this.response.informational(100, []);
  }

  /** Node ends the readable side of a stream that was reset, too. */
  bodyOutcome(): Fields | Failure | undefined {
    const { stream, body, response } = this;
    const endedWell = response.complete && stream.rstCode === NGHTTP2_NO_ERROR;
    const reset = stream.aborted || ((stream.closed || stream.destroyed) && !endedWell);
    const short = body?.length !== undefined && body.received !== body.length;
    return reset || short
      ? new Failure('client_closed', 'the upload was cut short')
      : this.trailers;
  }

  onResponseEnded(): void {
    const { body, stream } = this;
    if (!body || stream.readableEnded) return;
    body.discard();
    if (stream.writableFinished) setImmediate(() => this.skipUpload(body));
    else stream.once('finish', () => this.skipUpload(body));
  }

  /** Some clients drop a response whose stream is reset while they send, so they get time. */
  private skipUpload(body: StreamBody): void {
    const { stream } = this;
    if (stream.closed || stream.destroyed) return;
    this.lingering = linger(
      this.clock,
      () => body.received,
      () => stream.close(NGHTTP2_NO_ERROR),
    );
    this.close(true);
  }

  private close(delivered: boolean): void {
    if (this.delivered !== undefined) return;
    this.delivered = delivered;
    this.response.detach();
    if (!delivered) this.body?.fail(new Failure('client_closed'));
    this.closeListener?.(delivered);
  }
}
