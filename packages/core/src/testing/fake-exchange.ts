import type { Failure } from '../failure.js';
import { joinField, type Fields } from '../http/fields.js';
import type {
  BodyReader,
  BodySource,
  ByteChannel,
  Connection,
  Exchange,
  Protocol,
  ResponseSink,
} from '../ports/index.js';

/** Records a response. While `full` is set, it asks the writer to wait. */
export class FakeSink implements ResponseSink {
  readonly interim: { status: number; headers: Fields }[] = [];
  readonly chunks: Buffer[] = [];
  status: number | undefined;
  headers: Fields = [];
  trailers: Fields | undefined;
  ending: 'ended' | 'aborted' | undefined;
  full = false;
  /** Resolves when the response has ended or been aborted. */
  readonly done: Promise<void>;

  private settle: (() => void) | undefined;
  private drainListener: (() => void) | undefined;

  constructor() {
    this.done = new Promise((resolve) => (this.settle = resolve));
  }

  get text(): string {
    return Buffer.concat(this.chunks).toString();
  }

  header(lowerName: string): string | undefined {
    return joinField(this.headers, lowerName);
  }

  informational(status: number, headers: Fields): void {
    this.interim.push({ status, headers });
  }

  head(status: number, headers: Fields): void {
    this.status = status;
    this.headers = headers;
  }

  write(chunk: Buffer): boolean {
    this.chunks.push(chunk);
    return !this.full;
  }

  onDrain(listener: () => void): void {
    this.drainListener = listener;
  }

  drain(): void {
    const listener = this.drainListener;
    this.full = false;
    this.drainListener = undefined;
    listener?.();
  }

  end(chunk?: Buffer, trailers?: Fields): void {
    if (chunk) this.chunks.push(chunk);
    this.trailers = trailers;
    this.ending ??= 'ended';
    this.settle?.();
  }

  abort(): void {
    this.ending ??= 'aborted';
    this.settle?.();
  }
}

/** A request body that the test feeds. What it is fed waits until a reader will take it. */
export class FakeBody implements BodySource {
  reader: BodyReader | undefined;
  paused = false;
  private readonly queue: ((reader: BodyReader) => void)[] = [];

  readonly length: number | undefined;

  constructor(length?: number) {
    this.length = length;
  }

  static of(content: string): FakeBody {
    return new FakeBody(Buffer.byteLength(content)).push(content).finish();
  }

  push(content: string | Buffer): this {
    return this.enqueue((reader) => (this.paused = !reader.data(Buffer.from(content))));
  }

  finish(trailers?: Fields): this {
    return this.enqueue((reader) => reader.end(trailers));
  }

  fail(failure: Failure): this {
    return this.enqueue((reader) => reader.error(failure));
  }

  read(reader: BodyReader): void {
    this.reader = reader;
    this.flow();
  }

  resume(): void {
    this.paused = false;
    this.flow();
  }

  private enqueue(step: (reader: BodyReader) => void): this {
    this.queue.push(step);
    this.flow();
    return this;
  }

  private flow(): void {
    while (this.reader && !this.paused && this.queue.length > 0) this.queue.shift()?.(this.reader);
  }
}

export interface FakeRequest {
  readonly method?: string;
  readonly target?: string;
  readonly protocol?: Protocol;
  /** Flat pairs as they are, or an object to which a Host is added. */
  readonly headers?: Fields | Readonly<Record<string, string>>;
  readonly body?: BodySource;
  readonly connection?: Partial<Connection>;
  readonly takeOver?: () => ByteChannel;
}

export class FakeExchange implements Exchange {
  readonly connection: Connection;
  readonly protocol: Protocol;
  readonly method: string;
  readonly target: string;
  readonly headers: Fields;
  readonly body: BodySource | undefined;
  readonly takeOver: (() => ByteChannel) | undefined;
  readonly response = new FakeSink();
  private closeListener: ((delivered: boolean) => void) | undefined;

  constructor(request: FakeRequest = {}) {
    this.connection = {
      listenerId: 'default',
      peerAddress: '192.0.2.1',
      peerPort: 50000,
      localPort: 3000,
      secure: false,
      ...request.connection,
    };
    this.protocol = request.protocol ?? 'http/1.1';
    this.method = request.method ?? 'GET';
    this.target = request.target ?? '/';
    this.headers = Array.isArray(request.headers)
      ? request.headers
      : Object.entries({ host: 'example.com', ...request.headers }).flat();
    this.body = request.body;
    this.takeOver = request.takeOver;
    void this.response.done.then(() => this.close());
  }

  onClose(listener: (delivered: boolean) => void): void {
    this.closeListener = listener;
  }

  /** Before the response has ended, this is the client leaving. */
  close(): void {
    const listener = this.closeListener;
    this.closeListener = undefined;
    listener?.(this.response.ending === 'ended');
  }
}
