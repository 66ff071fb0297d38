import { Deadline, Failure } from '@axon/core';
import type { Clock, Connection, Exchange, Fields, Timer } from '@axon/core';
import { linger } from '@axon/listener';
import { Http3Body } from './body.js';
import { readFields, type RequestHead } from './fields.js';
import { EVENT, H3, type StreamEvent } from './native.js';
import { Http3Sink, type SinkOwner } from './sink.js';
import { Spool, type SpoolBudget } from './spool.js';
import type { Wire } from './wire.js';

export interface StreamHost {
  readonly connection: Connection;
  readonly wire: Wire;
  readonly clock: Clock;
  readonly budget: SpoolBudget;
  readonly sendTimeoutMs: number;
  /** Nothing more is expected on the stream, in either direction. */
  release(id: number): void;
}

export class Http3Exchange implements Exchange, SinkOwner {
  readonly protocol = 'h3';
  readonly connection: Connection;
  readonly method: string;
  readonly target: string;
  readonly headers: Fields;
  readonly body: Http3Body | undefined;
  readonly response: Http3Sink;
  private readonly sendDeadline: Deadline;
  private closeListener: ((delivered: boolean) => void) | undefined;
  private delivered: boolean | undefined;
  private lingering: Timer | undefined;

  constructor(
    private readonly host: StreamHost,
    private readonly id: number,
    head: RequestHead,
    private requestEnded: boolean,
  ) {
    this.connection = host.connection;
    this.method = head.method;
    this.target = head.target;
    this.headers = head.headers;
    this.response = new Http3Sink(this, host.wire, id);
    this.sendDeadline = new Deadline(host.clock, () => this.response.abort());
    if (requestEnded && head.length === undefined) return;
    this.body = new Http3Body(head.length, new Spool(host.budget));
    if (requestEnded) this.body.end();
  }

  onClose(listener: (delivered: boolean) => void): void {
    const { delivered } = this;
    if (delivered === undefined) this.closeListener = listener;
    else process.nextTick(listener, delivered);
  }

  onEvent({ eventType, headers, data, fin }: StreamEvent): void {
    if (eventType === EVENT.reset || eventType === EVENT.error) {
      this.reset(H3.requestCancelled);
      return;
    }
    if (headers) this.onTrailers(readFields(headers));
    if (data?.length) this.onData(data);
    if (fin || eventType === EVENT.finished) this.onRequestEnded();
  }

  private onData(chunk: Buffer): void {
    const { body } = this;
    if (!body || body.received + chunk.length > (body.length ?? Infinity)) {
      this.reset(H3.messageError);
    } else {
      body.push(chunk);
    }
  }

  onSendingRest(): void {
    this.body?.discard();
    this.sendDeadline.set(this.host.sendTimeoutMs);
  }

  onResponseSent(): void {
    this.close(true);
    if (this.requestEnded) {
      this.host.release(this.id);
      return;
    }
    // Stopping the upload resets the response too, so the client gets time to read it.
    this.lingering = linger(
      this.host.clock,
      () => this.body?.received ?? 0,
      () => this.reset(H3.noError),
    );
  }

  onResponseAborted(): void {
    this.reset(H3.internalError);
  }

  /** The stream or its connection is gone. */
  abandon(): void {
    this.lingering?.cancel();
    this.close(false);
    this.host.release(this.id);
  }

  private onTrailers(trailers: Fields | undefined): void {
    if (trailers && this.body) this.body.trailers = trailers;
    else this.reset(H3.messageError);
  }

  private onRequestEnded(): void {
    const { body } = this;
    if (this.requestEnded || !body) return;
    this.requestEnded = true;
    if (this.delivered !== undefined) this.abandon();
    else if (body.received < (body.length ?? 0)) this.reset(H3.messageError);
    else body.end();
  }

  private reset(code: number): void {
    this.host.wire.reset(this.id, code);
    this.host.wire.writeOff(this.response.sent);
    this.abandon();
  }

  private close(delivered: boolean): void {
    if (this.delivered !== undefined) return;
    this.delivered = delivered;
    this.sendDeadline.cancel();
    this.response.detach();
    const listener = this.closeListener;
    // This may be inside a call to the sink.
    process.nextTick(() => {
      this.body?.fail(new Failure('client_closed'));
      listener?.(delivered);
    });
  }
}
