import { Failure, messageOf } from '../failure.js';
import type { Fields } from '../http/fields.js';
import type { BodySource, Exchange, RequestSpan, ResponseSink } from '../ports/index.js';
import type { PathMatch } from '../routing/router.js';
import { failureReply, grpcStatusFields, isGrpc } from './failure-reply.js';
import { HeadFilter, ResponseFilter, type HeadEdit } from './response-filter.js';
import type { Route } from './route.js';

const NO_MATCH: PathMatch = { params: {}, rest: '' };

/** The sink that actions write to. It keeps the response well formed whatever they do. */
class ResponseGate extends ResponseFilter {
  state: 'waiting' | 'started' | 'ended' = 'waiting';

  declare next: ResponseSink;

  override informational(status: number, headers: Fields): void {
    if (this.state === 'waiting') this.next.informational(status, headers);
  }

  override head(status: number, headers: Fields, reason?: string): void {
    if (this.state !== 'waiting') return;
    this.state = 'started';
    this.next.head(status, headers, reason);
  }

  override write(chunk: Buffer): boolean {
    return this.state !== 'started' || this.next.write(chunk);
  }

  /** After a crash the filters are gone from the chain, with whatever they kept. */
  hasReleasedContent(): boolean {
    return this.state === 'started' && this.next.hasReleasedContent?.() === true;
  }

  override end(chunk?: Buffer, trailers?: Fields): void {
    if (this.state !== 'started') return;
    this.state = 'ended';
    this.next.end(chunk, trailers);
  }

  override abort(): void {
    this.state = 'ended';
    this.next.abort();
  }
}

/** One request on its way through the lifecycle: what stages read, change and answer. */
export class Call {
  method: string;
  /** What the client used, as far as Axon or a trusted proxy can tell. */
  scheme: 'http' | 'https' = 'http';
  /** As the client named it, with any port; '' if it named none. */
  authority = '';
  /** The authority in lower case, without port or trailing dot. */
  host = '';
  /** As sent, with dot segments resolved. */
  path = '';
  /** As sent, with its `?`; '' if there is none. */
  query = '';
  /**
   * The fields that go upstream; stages edit them in place. Host, framing and hop-by-hop fields
   * are gone, and the forwarding fields are added. `exchange.headers` has them as sent.
   */
  headers: Fields = [];
  body: BodySource | undefined;
  /** The client's body, if a stage has read all of it. The next route gets it on a fallthrough. */
  keptBody: BodySource | undefined;
  /** The peer, or the client that trusted proxies vouch for. */
  clientAddress: string;
  fromTrustedProxy = false;
  /** An auth policy admitted the request, so the response may be meant for this client alone. */
  authenticated = false;
  /** Whom the auth policy took the client for, as a field value. */
  identity: string | undefined;
  requestId = '';
  route: Route | undefined;
  /** The routes that let the request fall through. */
  passedRoutes: Route[] | undefined;
  match = NO_MATCH;
  span: RequestSpan | undefined;
  /** The last target tried. */
  backend: string | undefined;
  /** The first failure, which is the one that is logged. */
  failure: Failure | undefined;
  /** Set when the exchange is over. Work that resumes later checks it. */
  closed = false;

  private readonly gate: ResponseGate;
  private closeListeners: (() => void)[] | undefined;

  constructor(
    readonly exchange: Exchange,
    private readonly client: ResponseSink = exchange.response,
  ) {
    this.method = exchange.method;
    this.body = exchange.body;
    this.clientAddress = exchange.connection.peerAddress;
    this.gate = new ResponseGate(client);
  }

  /** Leads through every filter to the client. */
  get response(): ResponseSink {
    return this.gate;
  }

  get answered(): boolean {
    return this.gate.state !== 'waiting';
  }

  /** A filter added later sees the response earlier. Axon's own errors pass through filters too. */
  addFilter(wrap: (next: ResponseSink) => ResponseSink): void {
    this.gate.next = wrap(this.gate.next);
  }

  onHead(edit: HeadEdit): void {
    this.gate.next = new HeadFilter(this.gate.next, edit);
  }

  /** Drops every filter, for a request that goes on to another route. */
  clearFilters(): void {
    this.gate.next = this.client;
  }

  /** Runs when the exchange is over, however it ended; at once if it already is. */
  onClose(listener: () => void): void {
    if (this.closed) listener();
    else (this.closeListeners ??= []).push(listener);
  }

  /** Sends a whole response, and takes `headers` over. */
  respond(status: number, headers: Fields, body?: Buffer): void {
    if (this.answered) return;
    const hasContent = status !== 204 && status !== 304;
    if (hasContent) headers.push('Content-Length', String(body?.length ?? 0));
    this.gate.head(status, headers);
    this.gate.end(hasContent ? body : undefined);
  }

  /** Answers with the failure's status or, if the response has begun, cuts it short. */
  fail(failure: Failure): 'answered' {
    if (this.closed || this.gate.state === 'ended') return 'answered';
    this.failure ??= failure;
    const grpc = isGrpc(this.exchange);
    if (!this.answered) {
      const { status, headers, body } = failureReply(failure, grpc);
      if (grpc) {
        this.gate.head(status, headers);
        this.gate.end();
      } else this.respond(status, headers, body);
    } else if (grpc && failure.status !== 499) {
      this.gate.end(undefined, grpcStatusFields(failure));
    } else this.gate.abort();
    return 'answered';
  }

  /** For an exception. A filter may be what threw, so none is used. */
  crash(error: unknown): void {
    const failure = new Failure('internal', messageOf(error));
    this.clearFilters();
    if (this.answered) {
      this.failure ??= failure;
      this.gate.abort();
    } else this.fail(failure);
  }

  /** Called once, by whoever made the call. */
  close(): void {
    this.closed = true;
    this.gate.state = 'ended';
    for (const listener of this.closeListeners ?? []) listener();
    this.closeListeners = undefined;
  }
}
