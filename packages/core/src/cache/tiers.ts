import type { CacheConfig } from '../model/cache.js';
import type { CacheEntry, Purge } from '../ports/cache.js';
import type { BasePorts } from '../runtime/context.js';
import { MemoryStore } from './memory-store.js';
import { TierMetrics } from './metrics.js';
import { PurgeWatch } from './purge-watch.js';
import type { CacheRequest } from './request.js';
import { isInAudience, judgeReuse } from './reuse.js';
import type { StoredResponse } from './storing.js';
import type { Tier } from './tier.js';

const NO_BODY = Buffer.alloc(0);
/** The entry that leads to the variants should outlast those that were stored before it. */
const INDEX_EXTRA_MS = 86_400_000;

export interface Lookup {
  /** The key of the request's variant, as far as it is known. */
  readonly key: string;
  readonly entry: StoredResponse | undefined;
  /** The tier that had it. */
  readonly source: TierMetrics;
}

function isResponseFor(
  request: CacheRequest,
  entry: CacheEntry | undefined,
): entry is StoredResponse {
  return entry?.head !== undefined && isInAudience(entry.head, request);
}

/** The entries that hold a response: itself and, if it is a variant, the one that leads to it. */
function entriesOf(request: CacheRequest, entry: StoredResponse): CacheEntry[] {
  const { host, target, vary, storedAtMs } = entry;
  if (vary.length === 0) return [entry];
  const expiresAtMs = entry.expiresAtMs + INDEX_EXTRA_MS;
  return [
    entry,
    { key: request.key, host, target, tags: [], storedAtMs, expiresAtMs, vary, body: NO_BODY },
  ];
}

/** Memory and the tiers behind it, as one store. */
export class Tiers {
  readonly memory: MemoryStore;
  readonly memoryMetrics: TierMetrics;
  further: readonly Tier[] = [];
  /** While purges may be missed. */
  suspended = false;
  private readonly watches = new Set<PurgeWatch>();

  constructor(config: CacheConfig, ports: BasePorts) {
    this.memory = new MemoryStore(config, ports.clock);
    this.memoryMetrics = new TierMetrics(ports.meter, this.memory.tier);
  }

  get maxItemSize(): number {
    return Math.max(this.memory.maxItemSize, ...this.further.map(({ store }) => store.maxItemSize));
  }

  findInMemory(request: CacheRequest): Lookup {
    let { key } = request;
    let entry = this.memory.get(key);
    if (entry && !entry.head) entry = this.memory.get((key = request.keyFor(entry.vary)));
    return {
      key,
      entry: isResponseFor(request, entry) ? entry : undefined,
      source: this.memoryMetrics,
    };
  }

  /** The first response that can be served, or else the newest. Never rejects. */
  async findFurther(request: CacheRequest): Promise<Lookup> {
    const watch = this.watch(request);
    let best: Lookup | undefined;
    for (const tier of this.further) {
      let entry = await tier.read(request.key);
      if (entry && !entry.head) entry = await tier.read(request.keyFor(entry.vary));
      if (isResponseFor(request, entry) && !watch.spoils(entry.tags)) {
        if (entry.storedAtMs >= (best?.entry?.storedAtMs ?? 0)) {
          best = { key: entry.key, entry, source: tier.metrics };
        }
        if (judgeReuse(entry.head, request) !== 'revalidate') break;
      }
      tier.metrics.misses.add(1);
    }
    this.unwatch(watch);
    // Memory may have been filled or purged meanwhile.
    const held = this.findInMemory(request);
    if (!best?.entry || watch.spoils(best.entry.tags)) return held;
    if (held.entry && held.entry.storedAtMs >= best.entry.storedAtMs) return held;
    for (const entry of entriesOf(request, best.entry)) this.remember(entry);
    return best;
  }

  store(request: CacheRequest, response: StoredResponse): void {
    for (const entry of entriesOf(request, response)) {
      this.remember(entry);
      for (const tier of this.further) tier.write(entry);
    }
  }

  delete(key: string): void {
    this.memory.delete(key);
    for (const tier of this.further) tier.delete(key);
    this.reportMemory();
  }

  /** It takes effect at once. The answer is what each tier removed; undefined for a failure. */
  purge(purge: Purge): Promise<(number | undefined)[]> {
    for (const watch of this.watches) watch.note(purge);
    const removed = this.memory.purge(purge);
    this.memoryMetrics.invalidations.add(removed);
    this.reportMemory();
    return Promise.all([
      Promise.resolve(removed),
      ...this.further.map((tier) => tier.purge(purge)),
    ]);
  }

  /** Drops what is in memory or on its way there. */
  forget(): void {
    for (const watch of this.watches) watch.note();
    this.memory.clear();
    this.reportMemory();
  }

  watch({ call, target }: CacheRequest): PurgeWatch {
    const watch = new PurgeWatch(call.host, target);
    if (this.suspended) watch.note();
    this.watches.add(watch);
    return watch;
  }

  unwatch(watch: PurgeWatch): void {
    this.watches.delete(watch);
  }

  reportMemory(): void {
    this.memoryMetrics.report(this.memory.usage());
  }

  private remember(entry: CacheEntry): void {
    if (entry.body.length <= this.memory.maxItemSize) this.memory.set(entry);
    else this.memory.delete(entry.key);
    this.reportMemory();
  }
}
