import { Failure, getField, type Fields, type OriginHandler, type OriginRequest } from '@axon/core';
import { socketChannel } from '@axon/listener';
import { Relay } from '../relay.js';
import type { Http1Connection } from './connection.js';
import { failureOf, isUnsendable } from './failures.js';
import { Upload } from './upload.js';

export interface ConnectionSource {
  /** Calls `sendOn` or `fail`. When that has to wait, returns a function that gives up. */
  acquire(call: Http1Call, fresh: boolean): (() => void) | undefined;
  release(connection: Http1Connection): void;
}

type RawFields = readonly (Buffer | string)[] | null;

const PLAIN_TEXT = /^[\t -~]+$/;

/** One request over HTTP/1.1. The `on…` methods are undici's dispatch callbacks. */
export class Http1Call extends Relay {
  private connection: Http1Connection | undefined;
  private stopDialing: (() => void) | undefined;
  private upload: Upload | undefined;
  private insideSend = false;
  private sent = false;
  private status = 0;

  constructor(
    private readonly request: OriginRequest,
    handler: OriginHandler,
    private readonly pool: ConnectionSource,
  ) {
    super(handler);
  }

  begin(): void {
    if (this.request.method === 'CONNECT') {
      process.nextTick(() => this.fail(new Failure('not_supported', 'CONNECT is not relayed')));
      return;
    }
    this.insideSend = true;
    this.stopDialing = this.pool.acquire(this, this.request.freshConnection === true);
    this.insideSend = false;
  }

  sendOn(connection: Http1Connection): void {
    const { method, target, authority, body, websocket, acceptsTrailers } = this.request;
    const headers = ['host', authority, ...this.request.headers];
    if (acceptsTrailers) headers.push('te', 'trailers');
    const hasContent = body !== undefined && body.length !== 0 && !websocket;
    if (hasContent && body.length !== undefined) headers.push('content-length', `${body.length}`);
    this.connection = connection;
    this.upload = body && new Upload(body);
    connection.dispatch(
      {
        method,
        path: target === '*' ? '/' : target,
        headers,
        body: hasContent ? this.upload : null,
        upgrade: websocket ? 'websocket' : null,
        // By default undici closes the connection after HEAD.
        reset: method === 'HEAD' && !hasContent ? false : undefined,
      },
      this,
    );
  }

  onConnect(): void {
    this.sent = true;
    this.connection?.wire.expectResponse();
    if (this.request.target === '*') this.connection?.wire.sendAsteriskTarget();
    if (this.insideSend) process.nextTick(() => this.announce());
    else this.announce();
  }

  onHeaders(status: number, raw: RawFields, _resume: () => void, reason: string): boolean {
    if (this.settled || status === 100) return true;
    if (status >= 200) {
      this.status = status;
      const fields = toFields(raw);
      // undici decodes the phrase as UTF-8, so other bytes cannot be restored.
      this.handler.head(status, fields, PLAIN_TEXT.test(reason) ? reason : undefined);
    } else if (status > 101) {
      this.handler.informational(status, toFields(raw));
    } else {
      this.fail(new Failure('upstream_invalid_response', `unexpected status ${status}`));
    }
    return true;
  }

  onData(chunk: Buffer): boolean {
    const loan = this.connection?.wire.loan;
    this.deliver(chunk);
    loan?.passedOn(chunk, this.hasReleasedContent());
    return true;
  }

  onComplete(trailers: RawFields): void {
    const { connection } = this;
    if (this.settled || !connection) return;
    // A server that refuses an upload resets the connection merely by leaving it unread.
    if (connection.wire.wasReset && !(this.upload && this.status >= 400)) {
      this.fail(new Failure('upstream_closed', 'reset during the response'));
      return;
    }
    connection.wire.setFlowing(true);
    this.finish(trailers?.length ? toFields(trailers) : undefined);
    this.pool.release(connection);
  }

  onUpgrade(_status: number, raw: RawFields): void {
    if (this.settled || !this.connection) return;
    const fields = toFields(raw);
    if (getField(fields, 'upgrade')?.toLowerCase() !== 'websocket') {
      this.fail(new Failure('upstream_invalid_response', 'upgraded to another protocol'));
      return;
    }
    this.settled = true;
    // undici has put the bytes that followed the head back into the socket.
    this.handler.upgraded(fields, socketChannel(this.connection.wire.detach(), Buffer.alloc(0)));
  }

  onError(error: Error): void {
    const { connection, sent, status } = this;
    if (this.settled || !connection) return;
    if (this.insideSend) {
      process.nextTick(() => this.onError(error));
    } else if (status === 204 || status === 304) {
      // These end with their head, but undici misses the content that a Content-Length names.
      connection.destroy();
      this.finish(undefined);
    } else if (!sent && connection.reused && !isUnsendable(error)) {
      // An idle connection turned out to be closed before anything was written to it.
      this.connection = undefined;
      connection.destroy();
      this.stopDialing = this.pool.acquire(this, true);
    } else {
      const { reused, wire } = connection;
      this.fail(failureOf(error, { sent, reused, answered: wire.answered, headSeen: status > 0 }));
    }
  }

  protected setFlowing(flowing: boolean): void {
    this.connection?.wire.setFlowing(flowing);
  }

  protected abandon(): void {
    this.stopDialing?.();
    this.connection?.destroy();
    this.upload?.destroy();
  }

  private announce(): void {
    if (!this.settled) this.handler.connected();
    if (!this.settled) this.upload?.start((failure) => this.fail(failure));
  }
}

function toFields(raw: RawFields): Fields {
  const fields: Fields = [];
  if (raw) for (const bytes of raw) fields.push(withoutPadding(bytes.toString('latin1')));
  return fields;
}

/** Not `trimEnd`, which would also take the byte 0xA0 off a UTF-8 value. */
function withoutPadding(text: string): string {
  let end = text.length;
  while (end > 0 && text.charCodeAt(end - 1) <= 0x20) end -= 1;
  return end === text.length ? text : text.slice(0, end);
}
