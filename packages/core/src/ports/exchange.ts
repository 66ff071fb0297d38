import type { Failure } from '../failure.js';
import type { Fields } from '../http/fields.js';

export type Protocol = 'http/1.0' | 'http/1.1' | 'h2' | 'h3';

/** One per connection, shared by its requests. */
export interface Connection {
  readonly listenerId: string;
  /** An IP address with IPv4-mapped ones unmapped, or `unix`. PROXY protocol is already applied. */
  readonly peerAddress: string;
  readonly peerPort: number;
  /** 0 on a Unix socket. */
  readonly localPort: number;
  readonly secure: boolean;
  /** The verified subject of the client's certificate, in RFC 4514 form. */
  readonly clientSubject?: string | undefined;
}

/** One request and the means to answer it, the same for every protocol. */
export interface Exchange {
  readonly connection: Connection;
  readonly protocol: Protocol;
  readonly method: string;
  /** The request target as sent, one character per byte. */
  readonly target: string;
  /** As sent. HTTP/2 and 3 leave out pseudo-fields and give `:authority` as the only `host`. */
  readonly headers: Fields;
  /** Absent when the request has no content and no framing for any. */
  readonly body: BodySource | undefined;
  readonly response: ResponseSink;
  /**
   * Present on a WebSocket handshake. Called after a 101 head, in place of `end`, it hands over
   * the connection; the exchange then closes when the channel does.
   */
  readonly takeOver?: (() => ByteChannel) | undefined;
  /**
   * Sets the one listener, called exactly once and never from inside a call to the sink.
   * `delivered` is false when the client left or the response was aborted.
   */
  onClose(listener: (delivered: boolean) => void): void;
}

export type ExchangeHandler = (exchange: Exchange) => void;

/** Nothing flows, and no `100 Continue` is sent, until `read` is called. */
export interface BodySource {
  /** Absent when the length is not declared. */
  readonly length: number | undefined;
  /** Called at most once. */
  read(reader: BodyReader): void;
  /** Undoes the pause that `data` asked for. */
  resume(): void;
}

/** Gets any number of chunks, then at most one `end` or `error`. It may keep a chunk. */
export interface BodyReader {
  /** Returns false to pause the source. */
  data(chunk: Buffer): boolean;
  end(trailers?: Fields): void;
  error(failure: Failure): void;
}

/**
 * Where a response goes. No method throws, and all do nothing once the exchange has closed.
 * A listener's sink chooses the framing, and drops content that the status or HEAD forbids.
 */
export interface ResponseSink {
  /** A 1xx other than 100 and 101. */
  informational(status: number, headers: Fields): void;
  /**
   * The sink takes the array over. The head leaves with content written in the same turn of the
   * event loop, or else alone at the end of that turn.
   */
  head(status: number, headers: Fields, reason?: string): void;
  /** Returns false when the writer should wait for `onDrain`. The sink may keep the chunk. */
  write(chunk: Buffer): boolean;
  /**
   * True when nothing refers any longer to a chunk written so far, so that its memory may be
   * overwritten. A sink that cannot be sure leaves this out.
   */
  hasReleasedContent?(): boolean;
  /** Calls the listener once, when there is room after a `write` that returned false. */
  onDrain(listener: () => void): void;
  end(chunk?: Buffer, trailers?: Fields): void;
  /** Ends the response in a way that the client cannot take for complete. */
  abort(): void;
}

/** A connection that has stopped speaking HTTP. No method throws. */
export interface ByteChannel {
  /** Starts the flow, beginning with any bytes that followed the handshake. */
  read(reader: ChannelReader): void;
  resume(): void;
  /** Returns false when the writer should wait for `onDrain`. */
  write(chunk: Buffer): boolean;
  onDrain(listener: () => void): void;
  /** Closes this direction once what was written has left. */
  end(): void;
  destroy(): void;
}

export interface ChannelReader {
  /** Returns false to pause the channel. */
  data(chunk: Buffer): boolean;
  /** The peer will send no more. */
  end(): void;
  /** Called exactly once, however the channel ends. */
  close(): void;
}
