import type { Failure } from '../failure.js';
import type { Fields } from '../http/fields.js';
import type { Origin, UpstreamTlsConfig } from '../model/index.js';
import type { BodySource, ByteChannel } from './exchange.js';

export interface OriginSettings {
  readonly origin: Origin;
  readonly tls: UpstreamTlsConfig;
  readonly connectTimeoutMs: number;
  readonly maxHeaderSize: number;
}

export interface OriginConnector {
  /** Does no I/O until the first request. */
  open(settings: OriginSettings): OriginClient;
}

/** The connections to one target. Response and idle timeouts are the caller's. */
export interface OriginClient {
  /** Never throws, and never calls the handler before it has returned. */
  send(request: OriginRequest, handler: OriginHandler): OriginCall;
  /** Closes each connection as soon as it is idle. */
  close(): void;
}

export interface OriginRequest {
  readonly method: string;
  /** Path and query, sent byte for byte. */
  readonly target: string;
  readonly authority: string;
  /** End-to-end fields only: no Host, Content-Length, Expect or hop-by-hop field. */
  readonly headers: Fields;
  /** Read only after `connected`. If it reports an error, the request is abandoned with it. */
  readonly body: BodySource | undefined;
  /** The client sent `TE: trailers`. */
  readonly acceptsTrailers?: boolean;
  /** Ask for an upgrade to WebSocket. */
  readonly websocket?: boolean;
  /** Do not use a connection that has been idle. */
  readonly freshConnection?: boolean;
}

/** Exactly one of `end`, `upgraded` and `error` comes last, unless the call is cancelled. */
export interface OriginHandler {
  /** The request is about to be written. Until now, nothing has been sent. */
  connected(): void;
  /** A 1xx other than 100 and 101. */
  informational(status: number, headers: Fields): void;
  /** The fields as sent, hop-by-hop ones included. The handler takes the array over. */
  head(status: number, headers: Fields, reason?: string): void;
  /** Returns false to pause the response. The handler may keep the chunk. */
  data(chunk: Buffer): boolean;
  /** As on a `ResponseSink`. */
  hasReleasedContent?(): boolean;
  end(trailers?: Fields): void;
  /** A 101, in place of `head`. */
  upgraded(headers: Fields, channel: ByteChannel): void;
  error(failure: Failure): void;
}

export interface OriginCall {
  /** Undoes the pause that `data` asked for. */
  resume(): void;
  /** Ends the request at once. The handler hears nothing more. */
  cancel(): void;
}
