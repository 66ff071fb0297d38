import type { CacheUsage } from '../ports/cache.js';
import type { Counter, Gauge, Meter } from '../ports/index.js';

const define = (name: string, help: string) => ({
  name: `axon_cache_${name}`,
  help,
  labels: ['tier'],
});

const HITS = define('hits_total', 'Requests that a cache tier answered without the upstream.');
const MISSES = define('misses_total', 'Requests for which a cache tier had nothing to serve.');
const INVALIDATIONS = define('invalidations_total', 'Cache entries removed by a purge.');
const BYTES = define('size_bytes', 'Bytes held by a cache tier.');
const ENTRIES = define('entries', 'Entries held by a cache tier.');
export const ERRORS = define('errors_total', 'Cache operations that failed.');

export class TierMetrics {
  readonly hits: Counter;
  readonly misses: Counter;
  readonly errors: Counter;
  readonly invalidations: Counter;
  private gauges: readonly [bytes: Gauge, entries: Gauge] | undefined;

  constructor(
    private readonly meter: Meter,
    readonly tier: string,
  ) {
    this.hits = meter.counter(HITS).with(tier);
    this.misses = meter.counter(MISSES).with(tier);
    this.errors = meter.counter(ERRORS).with(tier);
    this.invalidations = meter.counter(INVALIDATIONS).with(tier);
  }

  report({ bytes, entries }: CacheUsage): void {
    const { meter, tier } = this;
    this.gauges ??= [meter.gauge(BYTES).with(tier), meter.gauge(ENTRIES).with(tier)];
    this.gauges[0].set(bytes);
    this.gauges[1].set(entries);
  }
}
