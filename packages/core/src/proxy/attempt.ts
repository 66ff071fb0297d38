import { Failure } from '../failure.js';
import { getField, joinField, tokensOf, type Fields } from '../http/fields.js';
import { endToEndFields } from '../http/hop-by-hop.js';
import type { Call } from '../lifecycle/call.js';
import { isGrpc } from '../lifecycle/failure-reply.js';
import type { TimeoutsConfig } from '../model/index.js';
import type {
  AttemptSpan,
  BodySource,
  ByteChannel,
  OriginCall,
  OriginHandler,
} from '../ports/index.js';
import { Deadline } from '../runtime/deadline.js';
import type { AttemptResult, Target, TargetUse } from '../upstreams/upstream.js';
import { mapLocation } from './location.js';
import type { ForwardingPlan } from './plan.js';

export interface AttemptOwner {
  readonly call: Call;
  readonly plan: ForwardingPlan;
  /** The response has begun, so there will be no other attempt. */
  committed(): void;
  /** Whether a failure before the response is the kind that says nothing about the target. */
  excuses(failure: Failure): boolean;
  /** The attempt failed before its response began. */
  failed(failure: Failure, target: Target): void;
}

export interface AttemptRequest {
  readonly path: string;
  readonly body: BodySource | undefined;
  readonly resendCount: number;
  readonly freshConnection: boolean;
}

/** Any coding but `chunked` would be lost with the field, leaving the body unreadable. */
function hasForeignCoding(headers: Fields): boolean {
  const codings = joinField(headers, 'transfer-encoding');
  if (codings === undefined || codings === 'chunked') return false;
  return tokensOf(codings).some((coding) => coding !== 'chunked' && coding !== 'identity');
}

/** One request to one target: it relays the response, and times and records the exchange. */
export class Attempt implements OriginHandler {
  private readonly use: TargetUse;
  private readonly startedAt: number;
  private readonly deadline: Deadline;
  private origin: OriginCall | undefined;
  private span: AttemptSpan | undefined;
  private status: number | undefined;
  private paused = false;
  private over = false;

  constructor(
    private readonly owner: AttemptOwner,
    private readonly target: Target,
    private readonly timeouts: TimeoutsConfig,
  ) {
    this.use = target.begin();
    this.startedAt = owner.plan.clock.now();
    this.deadline = new Deadline(owner.plan.clock, () => this.timedOut());
  }

  send({ path, body, resendCount, freshConnection }: AttemptRequest): void {
    const { call, plan } = this.owner;
    const { config: target, client } = this.target;
    const { method, headers, exchange } = call;
    const te = getField(exchange.headers, 'te');
    call.backend = target.url;
    this.span = call.span?.startAttempt({ method, target, path, resendCount }, headers);
    this.origin = client.send(
      {
        method,
        target: path + call.query,
        authority: (plan.preserveHost && call.authority) || target.origin.authority,
        headers,
        body,
        acceptsTrailers: te !== undefined && tokensOf(te).includes('trailers'),
        websocket: exchange.takeOver !== undefined && plan.websocket !== undefined,
        freshConnection,
      },
      this,
    );
  }

  /** Ends the upstream request at once. */
  stop(failure: Failure): void {
    if (this.over) return;
    this.origin?.cancel();
    this.error(failure);
  }

  /** The response timeout does not run while the client is the one who is slow. */
  uploadWaitsFor(side: 'client' | 'upstream'): void {
    if (this.over || this.paused) return;
    const { responseMs, idleMs } = this.timeouts;
    if (this.status !== undefined) this.deadline.set(idleMs);
    else if (side === 'upstream') this.deadline.set(responseMs);
    else this.deadline.set(isGrpc(this.owner.call.exchange) ? idleMs : 0);
  }

  connected(): void {
    this.deadline.set(this.timeouts.responseMs);
  }

  informational(status: number, headers: Fields): void {
    this.owner.call.response.informational(status, endToEndFields(headers));
  }

  head(status: number, headers: Fields, reason?: string): void {
    if (hasForeignCoding(headers)) {
      this.stop(new Failure('upstream_invalid_response', 'unsupported Transfer-Encoding'));
      return;
    }
    this.responded(status);
    this.deadline.set(this.timeouts.idleMs);
    const { call, plan } = this.owner;
    try {
      if (status !== 200 && plan.mapsLocation) {
        mapLocation(headers, { call, plan, target: this.target.config });
      }
      call.response.head(status, endToEndFields(headers), reason);
    } catch (error) {
      call.crash(error);
    }
  }

  data(chunk: Buffer): boolean {
    const { call } = this.owner;
    try {
      this.paused = !call.response.write(chunk);
    } catch (error) {
      call.crash(error);
      return false;
    }
    if (!this.paused) {
      if (!this.over) this.deadline.set(this.timeouts.idleMs);
      return true;
    }
    this.deadline.suspend();
    call.response.onDrain(() => this.resume());
    return false;
  }

  hasReleasedContent(): boolean {
    return this.owner.call.response.hasReleasedContent?.() === true;
  }

  end(trailers?: Fields): void {
    this.finish(undefined);
    try {
      const fields = trailers?.length ? endToEndFields(trailers) : undefined;
      this.owner.call.response.end(undefined, fields);
    } catch (error) {
      this.owner.call.crash(error);
    }
  }

  upgraded(headers: Fields, channel: ByteChannel): void {
    const { call, plan } = this.owner;
    if (getField(headers, 'upgrade')?.toLowerCase() !== 'websocket') {
      channel.destroy();
      this.error(new Failure('upstream_invalid_response', 'a 101 for another protocol'));
      return;
    }
    this.responded(101);
    // The target stays in use while the tunnel is open, which least-connections needs to know.
    this.record(undefined);
    call.onClose(() => this.use.release(false));
    try {
      const fields = [...endToEndFields(headers), 'Connection', 'Upgrade', 'Upgrade', 'websocket'];
      call.response.head(101, fields);
      const client = call.exchange.takeOver?.();
      if (client) plan.websocket?.relay(call, client, channel);
    } catch (error) {
      channel.destroy();
      call.crash(error);
    }
  }

  error(failure: Failure): void {
    if (this.over) return;
    const responding = this.status !== undefined;
    if (!responding) {
      const blamed = failure.fault === 'upstream' && !this.owner.excuses(failure);
      this.judge(blamed ? 'failed' : 'abandoned');
    }
    this.finish(failure);
    try {
      if (responding) this.owner.call.fail(failure);
      else this.owner.failed(failure, this.target);
    } catch (error) {
      this.owner.call.crash(error);
    }
  }

  private resume(): void {
    if (this.over) return;
    this.paused = false;
    this.deadline.set(this.timeouts.idleMs);
    this.origin?.resume();
  }

  private timedOut(): void {
    const cause = this.status === undefined ? 'no response in time' : 'the response went quiet';
    this.stop(new Failure('upstream_timeout', cause));
  }

  private responded(status: number): void {
    this.status = status;
    this.judge(status >= 500 ? 'server_error' : 'ok');
    this.owner.committed();
  }

  private judge(result: AttemptResult): void {
    this.use.judge(result, this.owner.plan.clock.now() - this.startedAt);
  }

  private finish(failure: Failure | undefined): void {
    this.record(failure);
    this.use.release(this.status !== undefined && failure?.fault === 'upstream');
  }

  private record(failure: Failure | undefined): void {
    const { call, plan } = this.owner;
    this.over = true;
    this.deadline.cancel();
    this.span?.end({ status: this.status, failure: failure?.code });
    plan.metrics
      .forBackend(this.target.config.url)
      .record(call.method, this.status ?? failure?.status ?? 0, plan.clock.now() - this.startedAt);
  }
}
