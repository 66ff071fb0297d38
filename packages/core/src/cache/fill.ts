import { Failure } from '../failure.js';
import { getField, removeField, type Fields } from '../http/fields.js';
import type { Call } from '../lifecycle/call.js';
import { detachCall } from '../lifecycle/detached-call.js';
import type { Action } from '../lifecycle/stage.js';
import type { CachePolicyConfig } from '../model/cache.js';
import type { Clock, ResponseSink, Timer } from '../ports/index.js';
import type { Fills } from './fills.js';
import { guard } from './guard.js';
import type { PurgeWatch } from './purge-watch.js';
import type { CacheRequest } from './request.js';
import { coversError, stalenessOf } from './reuse.js';
import { addCacheStatus, answer, serveStored } from './serving.js';
import { draftEntry, type Draft, type StoredResponse } from './storing.js';
import type { Tiers } from './tiers.js';
import { confirms, freshenedFields, makeConditional } from './validation.js';

/** How long others wait for the body once the head has come. */
const BODY_WAIT_MS = 5000;

export interface FillPlan {
  readonly tiers: Tiers;
  readonly fills: Fills;
  readonly clock: Clock;
  readonly policy: CachePolicyConfig;
  readonly action: Action;
}

export interface FillOrder {
  readonly request: CacheRequest;
  /** The key under which like requests wait for one another. */
  readonly groupKey: string;
  readonly stored: StoredResponse | undefined;
  /** The `fwd` of Cache-Status. Absent when the client has been answered already. */
  readonly reason?: string;
}

/** Gets what was stored, if anything was. */
export type Waiter = (entry: StoredResponse | undefined) => void;

/**
 * One upstream request whose response may be stored. It runs on a call of its own and, while it
 * is storing, at the upstream's pace, so the client that caused it cannot hold up the waiters.
 */
export class Fill implements ResponseSink {
  private readonly upstream: Call;
  private readonly watch: PurgeWatch;
  private readonly askedAtMs: number;
  private readonly waiters = new Set<Waiter>();
  private client: Call | undefined;
  private validating = false;
  private settled = false;
  private draft: Draft | undefined;
  private chunks: Buffer[] = [];
  private size = 0;
  private declaredSize: number | undefined;
  private bodyWait: Timer | undefined;

  constructor(
    private readonly plan: FillPlan,
    private readonly order: FillOrder,
  ) {
    const { request, reason } = order;
    this.client = reason === undefined ? undefined : request.call;
    this.upstream = detachCall(request.call, this);
    this.upstream.method = 'GET';
    this.watch = plan.tiers.watch(request);
    this.askedAtMs = plan.clock.wallTime();
  }

  /** False once a purge has made its response unfit for requests that come now. */
  get joinable(): boolean {
    return !this.watch.spoils(this.draft?.tags ?? []);
  }

  start(shared: boolean): void {
    const { upstream, client, plan, order } = this;
    if (shared) plan.fills.open.set(order.groupKey, this);
    if (order.stored) this.validating = makeConditional(upstream.headers, order.stored.head);
    if (!client) for (const name of ['range', 'if-range']) removeField(upstream.headers, name);
    upstream.onClose(() => this.settle(undefined));
    client?.onClose(() => {
      this.client = undefined;
      this.abandonIfUnwanted();
    });
    guard(upstream, plan.action);
    if (client) client.backend = upstream.backend;
  }

  join(call: Call, waiter: Waiter): void {
    this.waiters.add(waiter);
    call.onClose(() => {
      if (this.waiters.delete(waiter)) this.abandonIfUnwanted();
    });
  }

  informational(status: number, headers: Fields): void {
    this.client?.response.informational(status, headers);
  }

  head(status: number, fields: Fields, reason?: string): void {
    const { stored, request } = this.order;
    const { failure, backend } = this.upstream;
    const nowMs = this.plan.clock.wallTime();
    if (this.client) this.client.backend = backend;

    if (stored && this.validating && status === 304) {
      this.freshen(stored, fields);
    } else if (
      stored &&
      !this.watch.spoils(stored.tags) &&
      coversError(stored.head, failure ? undefined : status, nowMs)
    ) {
      const how = failure ? this.forwarded() : `${this.forwarded()}; fwd-status=${status}`;
      if (this.takeClient()) serveStored(request, stored, `${how}; detail=stale-if-error`, nowMs);
      this.stopStoring();
    } else if (failure) {
      this.failClient(failure);
      this.settle(undefined);
    } else {
      this.beginStoring(status, fields);
      addCacheStatus(fields, this.draft ? `${this.forwarded()}; stored` : this.forwarded());
      this.client?.response.head(status, fields, reason);
    }
  }

  write(chunk: Buffer): boolean {
    if (this.draft) this.keep(chunk);
    const hasRoom = this.client?.response.write(chunk) ?? true;
    return hasRoom || this.draft !== undefined;
  }

  onDrain(listener: () => void): void {
    this.client?.response.onDrain(listener);
  }

  end(chunk?: Buffer, trailers?: Fields): void {
    if (chunk && this.draft) this.keep(chunk);
    const { draft, size } = this;
    const whole = draft && !trailers?.length && size === (this.declaredSize ?? size);
    this.settle(whole ? this.store(draft, Buffer.concat(this.chunks, size)) : undefined);
    this.client?.response.end(chunk, trailers);
  }

  abort(): void {
    this.settle(undefined);
    this.failClient(this.upstream.failure ?? new Failure('upstream_closed'));
  }

  private forwarded(): string {
    return `fwd=${this.order.reason ?? 'stale'}`;
  }

  /** For answering it with something other than the upstream's response. */
  private takeClient(): Call | undefined {
    const { client } = this;
    this.client = undefined;
    return client;
  }

  private failClient(failure: Failure): void {
    const client = this.takeClient();
    client?.onHead((fields) => addCacheStatus(fields, this.forwarded()));
    client?.fail(failure);
  }

  private judge(status: number, fields: Fields): Draft | undefined {
    const { fills, tiers, policy, clock } = this.plan;
    const { request, groupKey, stored } = this.order;
    const timing = { askedAtMs: this.askedAtMs, answeredAtMs: clock.wallTime() };
    const fits = (this.declaredSize ?? 0) <= tiers.maxItemSize;
    const draft = fits ? draftEntry(request, { status, fields }, policy, timing) : undefined;
    // An error, a part, or an answer to one client's wishes says nothing of the next response.
    const isPartial = status === 206 || status === 304 || status === 416;
    if (status >= 500 || isPartial || request.directives.has('no-store')) return draft;
    fills.noteAnswer(groupKey, isShareable(draft, this.askedAtMs));
    if (stored && request.anonymous && draft?.key !== stored.key) tiers.delete(stored.key);
    return draft;
  }

  private freshen(stored: StoredResponse, notModified: Fields): void {
    const { head, body, key } = stored;
    const fields = freshenedFields(head, notModified);
    const confirmed = confirms(notModified, head);
    const draft = confirmed ? this.judge(head.status, fields) : undefined;
    if (!confirmed) this.plan.tiers.delete(key);
    this.settle(draft && this.store(draft, body));
    addCacheStatus(fields, `${this.forwarded()}; fwd-status=304`);
    if (this.takeClient()) answer(this.order.request, head.status, fields, body);
  }

  private beginStoring(status: number, fields: Fields): void {
    const length = status === 204 ? undefined : getField(fields, 'content-length');
    this.declaredSize = length === undefined ? undefined : Number(length);
    this.draft = this.judge(status, fields);
    if (!this.draft || !this.joinable) this.stopStoring();
    else if (!isShareable(this.draft, this.askedAtMs)) this.dismiss(undefined);
    else this.bodyWait = this.plan.clock.setTimer(BODY_WAIT_MS, () => this.stopSharing());
  }

  private keep(chunk: Buffer): void {
    const { tiers, fills } = this.plan;
    const fits = this.size + chunk.length <= tiers.maxItemSize;
    if (fits && fills.reserve(chunk.length)) {
      this.chunks.push(chunk);
      this.size += chunk.length;
      return;
    }
    fills.noteAnswer(this.order.groupKey, false);
    this.stopStoring();
  }

  private store(draft: Draft, body: Buffer): StoredResponse | undefined {
    if (this.watch.spoils(draft.tags)) return undefined;
    const entry = { ...draft, body };
    this.plan.tiers.store(this.order.request, entry);
    return entry;
  }

  private stopSharing(): void {
    this.dismiss(undefined);
    this.abandonIfUnwanted();
  }

  private stopStoring(): void {
    this.settle(undefined);
    this.abandonIfUnwanted();
  }

  /** Ends the cache's interest in the response. What is left of it only goes to the client. */
  private settle(entry: StoredResponse | undefined): void {
    this.plan.tiers.unwatch(this.watch);
    this.plan.fills.release(this.size);
    this.settled = true;
    this.draft = undefined;
    this.chunks = [];
    this.size = 0;
    this.dismiss(entry);
  }

  private dismiss(entry: StoredResponse | undefined): void {
    const { open } = this.plan.fills;
    if (open.get(this.order.groupKey) === this) open.delete(this.order.groupKey);
    this.bodyWait?.cancel();
    const waiters = [...this.waiters];
    this.waiters.clear();
    for (const waiter of waiters) waiter(entry);
  }

  private abandonIfUnwanted(): void {
    const isRefreshing = this.order.reason === undefined && !this.settled;
    if (this.client || this.waiters.size > 0 || isRefreshing || this.upstream.closed) return;
    this.settle(undefined);
    // Not from inside the upstream's own callback.
    queueMicrotask(() => this.upstream.close());
  }
}

function isShareable(draft: Draft | undefined, nowMs: number): boolean {
  return draft !== undefined && stalenessOf(draft.head, nowMs) < draft.head.revalidateWindowMs;
}
