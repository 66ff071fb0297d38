import { messageOf } from '../failure.js';
import type { GatewayConfig } from '../model/index.js';
import type {
  CacheAttachment,
  CacheSource,
  Purge,
  PurgeBus,
  PurgeRequest,
} from '../ports/cache.js';
import type { PendingChange, Service, Timer } from '../ports/index.js';
import type { BasePorts } from '../runtime/context.js';
import { Fills } from './fills.js';
import { ERRORS } from './metrics.js';
import { parsePurge } from './purge.js';
import { Tier } from './tier.js';
import { Tiers } from './tiers.js';

const USAGE_INTERVAL_MS = 1000;
const UNCONFIGURED = { maxSize: 1, maxEntries: 1, maxItemSize: 0 };

export interface PurgeResult {
  /** Entries removed from this process's tiers. */
  readonly removed: number;
  /** False if a tier or a bus failed, so that other instances may still hold them. */
  readonly complete: boolean;
}

interface Attached {
  readonly source: CacheSource;
  readonly settings: string;
  readonly attachment: CacheAttachment;
  readonly tier: Tier | undefined;
}

/** Whether the tier misses the purges that the bus misses. */
function reliesOn(bus: PurgeBus, tier: Tier): boolean {
  return !bus.purgesEveryTier && bus.purgedTier !== tier.store.tier;
}

/** The process's cache. Its tiers and buses follow the config, and outlive reloads. */
export class Cache implements Service {
  readonly tiers: Tiers;
  readonly fills: Fills;
  private attached: readonly Attached[] = [];
  private readonly inGap = new Set<PurgeBus>();
  private usageTimer: Timer | undefined;

  constructor(
    private readonly ports: BasePorts,
    private readonly sources: readonly CacheSource[] = [],
  ) {
    this.tiers = new Tiers(UNCONFIGURED, ports);
    this.fills = new Fills(ports.clock);
  }

  /** Throws, naming the cause, if the request is malformed. No later request gets what it covers. */
  purge(request: PurgeRequest): Promise<PurgeResult> {
    return this.invalidate(parsePurge(request));
  }

  /** Purges here and tells the buses. Never rejects. */
  async invalidate(purge: Purge): Promise<PurgeResult> {
    const [counts, told] = await Promise.all([
      this.tiers.purge(purge),
      Promise.all(this.buses().map((bus) => this.publish(bus, purge))),
    ]);
    const removed = counts.reduce<number>((sum, count) => sum + (count ?? 0), 0);
    return { removed, complete: !counts.includes(undefined) && !told.includes(false) };
  }

  async prepare(config: GatewayConfig): Promise<PendingChange> {
    const next: Attached[] = [];
    const rollback = () => this.close(next.filter((one) => !this.attached.includes(one)));
    try {
      for (const source of this.sources) {
        const one = await this.attach(source, config);
        if (one) next.push(one);
      }
    } catch (error) {
      await rollback();
      throw error;
    }
    const commit = () => {
      this.tiers.memory.resize(config.cache);
      void this.switchTo(next);
    };
    return { commit, rollback };
  }

  stop(): Promise<void> {
    return this.switchTo([]);
  }

  private async attach(source: CacheSource, config: GatewayConfig): Promise<Attached | undefined> {
    const wanted = source.settings(config);
    if (wanted === undefined) return undefined;
    const settings = JSON.stringify(wanted);
    const live = this.attached.find((one) => one.source === source && one.settings === settings);
    if (live) return live;
    const attachment = await source.open(config);
    const tier = attachment.store && new Tier(attachment.store, this.ports);
    return { source, settings, attachment, tier };
  }

  private switchTo(next: readonly Attached[]): Promise<void> {
    const added = next.filter((one) => !this.attached.includes(one));
    const removed = this.attached.filter((one) => !next.includes(one));
    this.attached = next;
    this.tiers.further = next.flatMap(({ tier }) => tier ?? []);
    for (const { attachment, tier } of removed) {
      if (attachment.bus) this.endGap(attachment.bus);
      if (tier?.store.usage) tier.metrics.report({ bytes: 0, entries: 0 });
    }
    for (const { attachment, tier } of added) {
      // No purge reached it while it was not attached.
      if (tier && this.buses().some((bus) => reliesOn(bus, tier))) tier.distrust();
      if (attachment.bus) this.listen(attachment.bus);
    }
    this.reportUsage();
    return this.close(removed);
  }

  private buses(): PurgeBus[] {
    return this.attached.flatMap(({ attachment }) => attachment.bus ?? []);
  }

  private listen(bus: PurgeBus): void {
    this.startGap(bus);
    bus.subscribe({
      purged: (purge) => void this.tiers.purge(purge),
      gapStarted: () => this.startGap(bus),
      gapEnded: () => this.endGap(bus),
    });
  }

  private startGap(bus: PurgeBus): void {
    if (!this.buses().includes(bus)) return;
    this.inGap.add(bus);
    this.tiers.suspended = true;
    this.tiers.forget();
  }

  private endGap(bus: PurgeBus): void {
    if (!this.inGap.delete(bus)) return;
    for (const tier of this.tiers.further) if (reliesOn(bus, tier)) tier.distrust();
    this.tiers.suspended = this.inGap.size > 0;
  }

  private async publish(bus: PurgeBus, purge: Purge): Promise<boolean> {
    try {
      await bus.publish(purge);
      return true;
    } catch {
      this.ports.meter.counter(ERRORS).with('bus').add(1);
      return false;
    }
  }

  private reportUsage(): void {
    const { further } = this.tiers;
    this.usageTimer?.cancel();
    this.tiers.reportMemory();
    for (const { store, metrics } of further) if (store.usage) metrics.report(store.usage());
    if (further.length === 0) return;
    this.usageTimer = this.ports.clock.setTimer(USAGE_INTERVAL_MS, () => this.reportUsage());
  }

  private async close(unused: readonly Attached[]): Promise<void> {
    for (const { attachment } of unused) {
      try {
        await attachment.close();
      } catch (error) {
        this.ports.logger.warn('could not close a part of the cache', { error: messageOf(error) });
      }
    }
  }
}
