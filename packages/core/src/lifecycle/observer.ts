import { Failure } from '../failure.js';
import { getField, setField, type Fields } from '../http/fields.js';
import type { Clock, Exchange } from '../ports/index.js';
import { Deadline } from '../runtime/deadline.js';
import type { Snapshot } from '../runtime/snapshot.js';
import { Call } from './call.js';
import { EndedResponses, type EndedResponse } from './ended-responses.js';
import { ResponseFilter } from './response-filter.js';

const CLIENT_CLOSED = new Failure('client_closed');

/**
 * The last sink before the client. It sees how each request really ended, and is the one place
 * that turns that into metrics, a span and log lines.
 */
export class Observer extends ResponseFilter implements EndedResponse {
  readonly call: Call;
  slot = 0;
  /** Held while the request is counted as in flight. */
  private snapshot: Snapshot | undefined;
  private startedAt = 0;
  private status = 0;
  private bytes = 0;
  private sendDeadline: Deadline | undefined;
  private readonly ended: EndedResponses;
  private readonly clock: Clock;
  private readonly sendTimeoutMs: number;

  constructor(exchange: Exchange, { ports, config }: Snapshot) {
    super(exchange.response);
    this.clock = ports.clock;
    this.sendTimeoutMs = config.limits.sendTimeoutMs;
    this.ended = EndedResponses.on(ports.clock);
    this.call = new Call(exchange, this);
    exchange.onClose((delivered) => this.closed(delivered));
  }

  /** Axon's own endpoints skip this, so a scrape does not show up in what it scrapes. */
  begin(snapshot: Snapshot): void {
    const { exchange } = this.call;
    this.snapshot = snapshot;
    this.startedAt = snapshot.ports.clock.now();
    snapshot.hold();
    snapshot.metrics.began(exchange.protocol);
    this.call.span = snapshot.tracer?.startRequest(exchange);
  }

  override head(status: number, headers: Fields, reason?: string): void {
    this.status = status;
    setField(headers, 'X-Request-Id', this.call.requestId);
    this.next.head(status, headers, reason);
    // The tunnel that follows may last for days; the request is over.
    if (status === 101) this.settle();
  }

  override write(chunk: Buffer): boolean {
    this.bytes += chunk.length;
    return this.next.write(chunk);
  }

  hasReleasedContent(): boolean {
    return this.next.hasReleasedContent?.() === true;
  }

  override onDrain(listener: () => void): void {
    this.awaitClient();
    this.next.onDrain(() => {
      this.sendDeadline?.suspend();
      try {
        listener();
      } catch (error) {
        this.call.crash(error);
      }
    });
  }

  override end(chunk?: Buffer, trailers?: Fields): void {
    this.bytes += chunk?.length ?? 0;
    this.ended.add(this);
    this.next.end(chunk, trailers);
  }

  awaitClient(): void {
    if (this.call.closed) return;
    this.sendDeadline ??= new Deadline(this.clock, () => {
      this.call.failure ??= new Failure('client_stalled', 'the response was left unread');
      this.call.response.abort();
      this.next.abort();
    });
    this.sendDeadline.set(this.sendTimeoutMs);
  }

  private closed(delivered: boolean): void {
    this.ended.delete(this);
    this.sendDeadline?.cancel();
    if (!delivered && this.status !== 101) this.call.failure ??= CLIENT_CLOSED;
    this.call.close();
    this.settle();
  }

  private settle(): void {
    const { snapshot, call } = this;
    if (!snapshot) return;
    this.snapshot = undefined;
    const { failure, route, requestId, clientAddress: client, host, path } = call;
    const { method, protocol, headers } = call.exchange;
    const { clock, logger } = snapshot.ports;
    const durationMs = clock.now() - this.startedAt;
    const status =
      failure && (failure.status === 499 || !this.status) ? failure.status : this.status;
    const key = route?.config.key;

    snapshot.metrics.ended(failure?.code);
    (route?.series ?? snapshot.metrics.unmatched).record(method, status, durationMs);
    call.span?.end({ status, failure: failure?.code, route: key, host, path, client, requestId });
    if ((failure || status >= 500) && snapshot.config.admin) {
      snapshot.ports.watch?.failed(call, status, durationMs, clock.wallTime());
    }
    if (failure?.detail) {
      logger[failure.fault === 'client' ? 'debug' : 'warn']('request failed', {
        request_id: requestId,
        route: key,
        backend: call.backend,
        failure: failure.code,
        cause: failure.detail,
      });
    }
    if (snapshot.config.log.access) {
      logger.access({
        requestId,
        traceId: call.span?.traceId,
        client,
        protocol,
        method,
        host,
        path,
        status,
        bytes: method === 'HEAD' ? 0 : this.bytes,
        durationMs,
        route: key,
        backend: call.backend,
        userAgent: getField(headers, 'user-agent'),
        failure: failure?.code,
      });
    }
    snapshot.letGo();
  }
}
