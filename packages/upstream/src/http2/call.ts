import { constants, type ClientHttp2Stream, type IncomingHttpStatusHeader } from 'node:http2';
import {
  Failure,
  messageOf,
  type BodySource,
  type FailureCode,
  type Fields,
  type OriginHandler,
  type OriginRequest,
  type OriginSettings,
} from '@axon/core';
import { codeOf } from '../errors.js';
import { Relay } from '../relay.js';
import { sendFields, sizeOf, withoutStatus } from './fields.js';
import type { Session } from './session.js';

/** The codes with which a stream is reset for a malformed or an oversized response. */
const MALFORMED = [constants.NGHTTP2_PROTOCOL_ERROR, constants.NGHTTP2_ENHANCE_YOUR_CALM];

/** One request over HTTP/2. */
export class Http2Call extends Relay {
  /** Set by the pool while the call waits for a connection. */
  stopWaiting: (() => void) | undefined;
  private stream: ClientHttp2Stream | undefined;
  private session: Session | undefined;
  private requestEnded = false;
  private answered = false;
  private endStreamSeen = false;

  constructor(
    private readonly request: OriginRequest,
    handler: OriginHandler,
    private readonly settings: OriginSettings,
  ) {
    super(handler);
  }

  get isWanted(): boolean {
    return !this.settled;
  }

  sendOn(session: Session): void {
    this.stopWaiting = undefined;
    session.reserve();
    this.handler.connected();
    const stream = this.settled ? undefined : this.openStream(session);
    if (!stream) {
      session.release();
      return;
    }
    this.stream = stream;
    this.session = session;
    this.watchEnd(stream, session);
    this.receive(stream, session);
    if (this.request.body) this.upload(this.request.body, stream);
    else this.requestEnded = true;
  }

  protected setFlowing(flowing: boolean): void {
    if (flowing) this.stream?.resume();
    else if (!this.endStreamSeen) this.stream?.pause();
  }

  protected abandon(): void {
    this.stopWaiting?.();
    if (!this.answered) this.session?.noteCancel();
    this.stream?.close(constants.NGHTTP2_CANCEL);
    // Node keeps a stream until the reset is sent, which on a dead connection is never.
    setImmediate(() => this.stream?.destroy());
  }

  private openStream(session: Session): ClientHttp2Stream | undefined {
    const { method, target, authority, headers, body, acceptsTrailers } = this.request;
    // With `waitForTrailers`, only we end the stream. Without it, Node ends a cancelled upload
    // cleanly before it resets it.
    const options = { endStream: !body, waitForTrailers: body !== undefined };
    try {
      return sendFields(headers, (outgoing) => {
        outgoing[':method'] = method;
        outgoing[':scheme'] = this.settings.origin.secure ? 'https' : 'http';
        outgoing[':authority'] = authority;
        outgoing[':path'] = target;
        if (acceptsTrailers) outgoing.te = 'trailers';
        if (body?.length !== undefined) outgoing['content-length'] = body.length;
        return session.http2.request(outgoing, options);
      });
    } catch (error) {
      const code = codeOf(error).endsWith('_SESSION') ? 'upstream_refused_stream' : 'bad_request';
      this.fail(new Failure(code, messageOf(error)));
      return undefined;
    }
  }

  private receive(stream: ClientHttp2Stream, session: Session): void {
    let trailers: Fields | undefined;
    stream.on('headers', (head: IncomingHttpStatusHeader, _flags: number, raw: string[]) => {
      const status = head[':status'] ?? 0;
      this.answered = true;
      if (status > 101 && !this.settled) this.handler.informational(status, withoutStatus(raw));
    });
    stream.on('response', (head: IncomingHttpStatusHeader, flags: number, raw: string[] = []) => {
      const status = head[':status'] ?? 0;
      this.answered = true;
      session.noteResponse();
      if (status < 200) this.fail(new Failure('upstream_invalid_response', `status ${status}`));
      // Node applies the limit only to streams opened after the peer has acknowledged it.
      if (sizeOf(raw) > this.settings.maxHeaderSize) {
        this.fail(new Failure('upstream_invalid_response', 'the head is over max_header_size'));
      }
      if (!this.settled) this.handler.head(status, withoutStatus(raw));
      if (flags & constants.NGHTTP2_FLAG_END_STREAM) this.complete(undefined);
      stream.on('data', (chunk: Buffer) => this.deliver(chunk));
    });
    stream.on('trailers', (_fields: unknown, _flags: number, raw: string[] = []) => {
      if (raw.length > 0) trailers = raw;
    });
    stream.on('end', () => {
      if (this.endStreamSeen) this.complete(trailers);
    });
  }

  private complete(trailers: Fields | undefined): void {
    if (this.settled) return;
    this.finish(trailers);
    if (!this.requestEnded) this.abandon();
  }

  /**
   * Node emits `end` after some resets too. Only END_STREAM ends the content while the stream is
   * still open, and `push` is the one place where that order shows.
   */
  private watchEnd(stream: ClientHttp2Stream, session: Session): void {
    const { reused } = session;
    let error: Error | undefined;
    const onLost = (): void => {
      if (this.settled) return;
      const cause = (session.error ?? error)?.message ?? `stream closed (code ${stream.rstCode})`;
      this.fail(new Failure(this.classify(stream, session, reused), cause));
    };
    const push = stream.push.bind(stream);
    stream.push = (chunk: Buffer | null) => {
      if (chunk === null && !this.endStreamSeen) {
        this.endStreamSeen = !stream.closed && !stream.destroyed;
        // A whole response moves to the backlog, where losing the connection cannot harm it.
        if (!this.endStreamSeen) setImmediate(onLost);
        else if (this.answered) stream.resume();
      }
      return push(chunk);
    };
    stream.on('error', (cause: Error) => (error = cause));
    stream.on('close', () => {
      session.release();
      onLost();
    });
  }

  private classify(stream: ClientHttp2Stream, session: Session, reused: boolean): FailureCode {
    const { id = Infinity, rstCode } = stream;
    if (!this.answered && session.refused(id, rstCode)) return 'upstream_refused_stream';
    if (MALFORMED.includes(rstCode) || codeOf(session.error) === 'ERR_HTTP2_ERROR') {
      return 'upstream_invalid_response';
    }
    const stale = reused && !this.answered && session.http2.destroyed;
    return stale ? 'upstream_stale_connection' : 'upstream_closed';
  }

  private upload(body: BodySource, stream: ClientHttp2Stream): void {
    let trailers: Fields = [];
    stream.on('drain', () => {
      if (!this.settled) body.resume();
    });
    stream.on('wantTrailers', () => {
      try {
        sendFields(trailers, (outgoing) => stream.sendTrailers(outgoing));
        this.requestEnded = true;
      } catch (error) {
        this.fail(new Failure('bad_request', messageOf(error)));
      }
    });
    body.read({
      data: (chunk) => stream.writable && (chunk.length === 0 || stream.write(chunk)),
      end: (fields = []) => {
        trailers = fields;
        stream.end();
      },
      error: (failure) => this.fail(failure),
    });
  }
}
