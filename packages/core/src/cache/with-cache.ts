import type { Call } from '../lifecycle/call.js';
import type { Action } from '../lifecycle/stage.js';
import type { RouteConfig } from '../model/index.js';
import type { CompileContext } from '../runtime/context.js';
import type { Cache } from './cache.js';
import { Fill, type FillPlan } from './fill.js';
import { guard } from './guard.js';
import { invalidatedTargets } from './invalidation.js';
import { CacheRequest } from './request.js';
import { demandsValidation, isInAudience, judgeReuse, stalenessOf } from './reuse.js';
import { routeIdentity } from './route-identity.js';
import { addCacheStatus, serveStored } from './serving.js';
import type { StoredResponse } from './storing.js';
import type { Lookup } from './tiers.js';

export interface CachePorts {
  readonly cache: Cache;
}

/** No revalidation starts in the background while this many fills are open. */
const MAX_REFRESHES = 1024;
/** The first response may turn out to be another variant, so a request may wait once more. */
const MAX_WAITS = 2;

/** Puts the cache in front of a proxied route's action, if the route asks for it. */
export function withCache(
  route: RouteConfig,
  action: Action,
  context: CompileContext<CachePorts>,
): Action {
  const policy = route.policies.cache;
  if (!policy || route.action.type !== 'proxy') return action;
  const { cache, clock } = context.ports;
  const plan = { tiers: cache.tiers, fills: cache.fills, clock, policy, action };
  const cached = new CachedRoute(cache, plan, routeIdentity(route, context.config));
  return (call) => cached.handle(call);
}

/** Requests wait only for those with like credentials, whose answers are alike in being shared. */
function groupKeyOf({ authorized, hasCookie }: CacheRequest, { key }: Lookup): string {
  return `${Number(authorized)}${Number(hasCookie)}${key}`;
}

function reasonToForward(request: CacheRequest, { key, entry }: Lookup): string {
  if (entry) return stalenessOf(entry.head, request.arrivedAtMs) < 0 ? 'request' : 'stale';
  return key === request.key ? 'uri-miss' : 'vary-miss';
}

class CachedRoute {
  constructor(
    private readonly cache: Cache,
    private readonly plan: FillPlan,
    private readonly identity: string,
  ) {}

  handle(call: Call): void {
    if (call.method !== 'GET' && call.method !== 'HEAD') {
      this.writeThrough(call);
      return;
    }
    const { tiers, clock } = this.plan;
    const request = new CacheRequest(call, this.identity, clock.wallTime());
    if (request.bypasses || tiers.suspended) {
      this.forward(call, 'bypass');
      return;
    }
    const held = tiers.findInMemory(request);
    if (this.serveHit(request, held)) return;
    tiers.memoryMetrics.misses.add(1);
    if (tiers.further.length === 0) this.miss(request, held, MAX_WAITS);
    else guard(call, () => this.lookFurther(request));
  }

  private async lookFurther(request: CacheRequest): Promise<void> {
    const found = await this.plan.tiers.findFurther(request);
    if (!request.call.closed && !this.serveHit(request, found))
      this.miss(request, found, MAX_WAITS);
  }

  private serveHit(request: CacheRequest, found: Lookup): boolean {
    const { entry, source } = found;
    const reuse = entry && judgeReuse(entry.head, request);
    if (!entry || reuse === 'revalidate') return false;
    source.hits.add(1);
    const how = source === this.plan.tiers.memoryMetrics ? 'hit' : `hit; detail=${source.tier}`;
    serveStored(request, entry, how, request.arrivedAtMs);
    if (reuse === 'refresh') this.refresh(request, found);
    return true;
  }

  private refresh(request: CacheRequest, found: Lookup): void {
    const { open } = this.plan.fills;
    const groupKey = groupKeyOf(request, found);
    if (open.has(groupKey) || open.size >= MAX_REFRESHES) return;
    new Fill(this.plan, { request, groupKey, stored: found.entry }).start(true);
  }

  private miss(request: CacheRequest, found: Lookup, waitsLeft: number): void {
    const { call, directives } = request;
    const { fills } = this.plan;
    const reason = reasonToForward(request, found);
    if (directives.has('only-if-cached')) {
      const fields: string[] = [];
      addCacheStatus(fields, 'detail=only-if-cached');
      call.respond(504, fields);
      return;
    }

    const groupKey = groupKeyOf(request, found);
    const collapses = waitsLeft > 0 && !fills.isUnshared(groupKey);
    const running = fills.open.get(groupKey);
    if (collapses && running?.joinable && !demandsValidation(request)) {
      running.join(call, (entry) =>
        guard(call, () => this.resume(request, entry, reason, waitsLeft - 1)),
      );
      return;
    }
    if (call.method === 'HEAD') {
      this.forward(call, reason);
      return;
    }

    const asksForWhole = !request.ranged && (!request.conditional || found.entry !== undefined);
    const shared = collapses && asksForWhole && !directives.has('no-store') && !running?.joinable;
    new Fill(this.plan, { request, groupKey, stored: found.entry, reason }).start(shared);
  }

  /** Goes on with a request that waited for another's response. */
  private resume(
    request: CacheRequest,
    entry: StoredResponse | undefined,
    reason: string,
    waitsLeft: number,
  ): void {
    const { tiers, clock } = this.plan;
    const suits =
      entry && entry.key === request.keyFor(entry.vary) && isInAudience(entry.head, request);
    if (suits && judgeReuse(entry.head, request) !== 'revalidate') {
      serveStored(request, entry, `fwd=${reason}; collapsed`, clock.wallTime());
      return;
    }
    const held = tiers.findInMemory(request);
    if (!this.serveHit(request, held)) this.miss(request, held, entry && !suits ? waitsLeft : 0);
  }

  private writeThrough(call: Call): void {
    call.onHead((fields, status) => {
      for (const target of invalidatedTargets(call, status, fields)) {
        void this.cache.invalidate({ kind: 'url', host: call.host, target });
      }
    });
    this.forward(call, 'method');
  }

  private forward(call: Call, reason: string): void {
    call.onHead((fields) => addCacheStatus(fields, `fwd=${reason}`));
    guard(call, this.plan.action);
  }
}
