import type { Clock, Fields, ResponseSink } from '@axon/core';
import { allowsContent, flushAtEndOfTurn, type Client } from '@axon/listener';
import type { Output } from './output.js';
import { dateLine, FieldLines, statusLine } from './response-head.js';

export interface SinkOwner {
  readonly method: string;
  readonly protocol: 'http/1.0' | 'http/1.1';
  /** Asked as the head leaves. */
  mayKeepAlive(status: number): boolean;
  onResponseEnded(): void;
  onResponseSent(keepAlive: boolean): void;
}

type Framing = 'none' | 'length' | 'chunked' | 'close';

/**
 * Writes to the socket itself. Node's ServerResponse re-encodes some header bytes, throws on some
 * legal heads, has no general 1xx, and closes in a way that can lose an early response.
 */
export class Http1Sink implements ResponseSink {
  /** `held`: the head is known, and waits to learn whether the whole content comes with it. */
  state: 'new' | 'held' | 'started' | 'done' = 'new';
  private status = 0;
  private headers: Fields | undefined;
  private reason: string | undefined;
  private framing: Framing = 'none';
  private remaining = 0;
  private keepAlive = false;
  /** False once the exchange has closed, and the socket may be serving another. */
  private isCurrent = true;
  private drainListener: (() => void) | undefined;

  constructor(
    private readonly owner: SinkOwner,
    private readonly client: Client,
    private readonly output: Output,
    private readonly clock: Clock,
  ) {}

  informational(status: number, headers: Fields): void {
    if (this.state !== 'new' || this.owner.protocol === 'http/1.0') return;
    // Hints have no back-pressure, so a client that does not read goes without.
    if (status !== 100 && !this.output.hasRoom) return;
    this.output.text(`${statusLine(status)}${new FieldLines(headers).text}\r\n`);
    this.output.send();
  }

  head(status: number, headers: Fields, reason?: string): void {
    if (this.state !== 'new') return;
    this.state = 'held';
    this.status = status;
    this.headers = headers;
    this.reason = reason;
    flushAtEndOfTurn(this);
  }

  flush(): void {
    if (this.state !== 'held') return;
    this.start(undefined, false);
    this.output.send();
  }

  write(chunk: Buffer): boolean {
    if (this.state === 'held') this.start(undefined, false);
    if (this.state !== 'started') return true;
    if (!this.addContent(chunk)) return true;
    this.output.sendSoon();
    return this.output.hasRoom;
  }

  hasReleasedContent(): boolean {
    return this.output.holdsNoChunk;
  }

  onDrain(listener: () => void): void {
    if (this.state !== 'done') this.drainListener = listener;
  }

  drained(): void {
    const listener = this.drainListener;
    this.drainListener = undefined;
    listener?.();
  }

  end(chunk?: Buffer, trailers?: Fields): void {
    if (this.state === 'new') this.abort();
    if (this.state === 'held') this.start(chunk?.length ?? 0, Boolean(trailers?.length));
    if (this.state !== 'started' || (chunk && !this.addContent(chunk))) return;
    if (this.framing === 'length' && this.remaining > 0) {
      this.abort();
      return;
    }
    if (this.framing === 'chunked') {
      this.output.text(`0\r\n${trailers ? new FieldLines(trailers).text : ''}\r\n`);
    }
    this.close();
    this.output.sendSoon((error) => {
      if (!error && !this.client.socket.destroyed) this.owner.onResponseSent(this.keepAlive);
    });
    this.owner.onResponseEnded();
  }

  abort(): void {
    if (this.state === 'done') {
      // The end of a response can wait for ever on a client that does not read.
      if (this.isCurrent) this.client.reset();
      return;
    }
    const { framing } = this;
    const showsAsCut = framing === 'chunked' || (framing === 'length' && this.remaining > 0);
    const started = this.state === 'started';
    this.close();
    if (showsAsCut) this.output.send();
    else this.output.drop();
    if (started && !showsAsCut) this.client.reset();
    else this.client.socket.destroy();
  }

  detach(): void {
    this.isCurrent = false;
    this.close();
  }

  private close(): void {
    this.state = 'done';
    this.drainListener = undefined;
  }

  /** False when it is more than was declared, which a client would take for the next response. */
  private addContent(chunk: Buffer): boolean {
    const { framing, output } = this;
    if (framing === 'none' || chunk.length === 0) return true;
    if (framing === 'length') {
      if (chunk.length > this.remaining) {
        this.abort();
        return false;
      }
      this.remaining -= chunk.length;
    }
    if (framing === 'chunked') output.text(`${chunk.length.toString(16)}\r\n`);
    output.bytes(chunk);
    if (framing === 'chunked') output.text('\r\n');
    return true;
  }

  private start(wholeLength: number | undefined, hasTrailers: boolean): void {
    const { status } = this;
    const fields = new FieldLines(this.headers ?? []);
    this.state = 'started';
    this.output.text(
      statusLine(status, this.reason) +
        fields.text +
        (fields.hasDate ? '' : dateLine(this.clock)) +
        this.chooseFraming(fields, wholeLength, hasTrailers) +
        this.choosePersistence(fields) +
        '\r\n',
    );
  }

  private chooseFraming(
    fields: FieldLines,
    wholeLength: number | undefined,
    hasTrailers: boolean,
  ): string {
    const { status, owner } = this;
    if (!allowsContent(owner.method, status)) {
      return status === 204 || status < 200 ? '' : fields.lengthLine;
    }
    const canChunk = owner.protocol === 'http/1.1';
    const length = fields.length ?? wholeLength;
    if (canChunk && (length === undefined || hasTrailers || fields.trailerLines !== '')) {
      this.framing = 'chunked';
      return `${fields.trailerLines}Transfer-Encoding: chunked\r\n`;
    }
    if (length === undefined) {
      this.framing = 'close';
      return '';
    }
    this.framing = 'length';
    this.remaining = length;
    return fields.lengthLine || `Content-Length: ${length}\r\n`;
  }

  private choosePersistence({ asksToClose }: FieldLines): string {
    if (this.status === 101) return 'Connection: Upgrade\r\n';
    this.keepAlive =
      !asksToClose && this.framing !== 'close' && this.owner.mayKeepAlive(this.status);
    if (!this.keepAlive) return 'Connection: close\r\n';
    return this.owner.protocol === 'http/1.0' ? 'Connection: keep-alive\r\n' : '';
  }
}
