import { sensitiveHeaders, type ServerHttp2Stream } from 'node:http2';
import type { Fields, ResponseSink } from '@axon/core';
import { allowsContent, flushAtEndOfTurn, parseLength } from '@axon/listener';
import { toOutgoing } from './fields.js';

/** Below the stream's own buffer size, so a held chunk never owes the writer a pause. */
const MAX_HELD = 16_384;
/** Kept out of the compression table, where it would be slow to look up and push out the rest. */
const NEVER_REPEATED = ['x-request-id'];

export interface SinkOwner {
  readonly method: string;
  onResponseEnded(): void;
}

export class Http2Sink implements ResponseSink {
  /** `held`: the head waits to learn whether it can end the stream, or needs room for trailers. */
  state: 'new' | 'held' | 'started' | 'done' = 'new';
  /** The whole response has been handed to the stream. */
  complete = false;
  aborted = false;
  private detached = false;
  private status = 0;
  private headers: Fields = [];
  private hasContent = false;
  private heldChunk: Buffer | undefined;
  private remaining: number | undefined;
  private trailers: Fields | undefined;

  constructor(
    private readonly owner: SinkOwner,
    private readonly stream: ServerHttp2Stream,
  ) {}

  informational(status: number, headers: Fields): void {
    if (this.state !== 'new') return;
    const fields = toOutgoing(headers);
    // Clients reset a stream whose 1xx names a length.
    delete fields['content-length'];
    this.attempt(() => this.stream.additionalHeaders({ ...fields, ':status': status }));
  }

  head(status: number, headers: Fields): void {
    if (this.state !== 'new') return;
    this.state = 'held';
    this.status = status;
    this.headers = headers;
    this.hasContent = allowsContent(this.owner.method, status) && status !== 205;
    flushAtEndOfTurn(this);
  }

  flush(): void {
    if (this.state === 'held') this.start(true, false);
  }

  write(chunk: Buffer): boolean {
    if (!this.hasContent || chunk.length === 0) return true;
    if (this.state === 'held' && !this.heldChunk && chunk.length < MAX_HELD) {
      this.heldChunk = chunk;
      return true;
    }
    this.flush();
    return this.send(chunk);
  }

  onDrain(listener: () => void): void {
    this.stream.once('drain', () => {
      if (this.state !== 'done') listener();
    });
  }

  end(chunk?: Buffer, trailers?: Fields): void {
    if (this.state === 'new') this.abort();
    if (this.state === 'done') return;
    const hasTrailers = Boolean(trailers?.length);
    if (this.state === 'held') {
      this.start(hasTrailers, !hasTrailers && !this.heldChunk && !chunk?.length);
    }
    if (this.hasContent && chunk?.length) this.send(chunk);
    if (this.remaining) this.abort();
    if (this.state !== 'started') return;
    this.state = 'done';
    this.complete = true;
    this.trailers = trailers;
    this.stream.end();
    this.owner.onResponseEnded();
  }

  /** Not `close(code)`: that ends the stream in good order before it resets it. */
  abort(): void {
    if (this.detached) return;
    this.state = 'done';
    this.aborted = true;
    this.stream.destroy(new Error('response aborted'));
  }

  detach(): void {
    this.state = 'done';
    this.detached = true;
  }

  private send(chunk: Buffer): boolean {
    if (this.state !== 'started' || !this.stream.writable) return true;
    if (this.remaining !== undefined) {
      this.remaining -= chunk.length;
      if (this.remaining < 0) {
        this.abort();
        return true;
      }
    }
    return this.stream.write(chunk);
  }

  private start(mayHaveTrailers: boolean, isEmpty: boolean): void {
    const { stream, status, hasContent, heldChunk } = this;
    const headers = toOutgoing(this.headers);
    const length = parseLength(headers['content-length']?.toString());
    if (length === undefined || status === 204 || status === 205) delete headers['content-length'];
    headers[':status'] = status;
    (headers as Record<symbol, unknown>)[sensitiveHeaders] = NEVER_REPEATED;
    this.state = 'started';
    this.heldChunk = undefined;
    this.remaining = hasContent ? length : undefined;
    this.complete = !hasContent;
    const endStream = !hasContent || (isEmpty && !this.remaining);
    const waitForTrailers = mayHaveTrailers && !endStream;
    if (waitForTrailers) {
      stream.once('wantTrailers', () => {
        this.attempt(() => stream.sendTrailers(toOutgoing(this.trailers ?? [])));
      });
    }
    this.attempt(() => stream.respond(headers, { endStream, waitForTrailers }));
    if (heldChunk) this.send(heldChunk);
  }

  /** Node throws on a stream that the client has just reset, and on a status above 599. */
  private attempt(action: () => void): void {
    try {
      action();
    } catch {
      this.abort();
    }
  }
}
