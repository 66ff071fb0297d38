import type { MetricsSnapshot, Sample } from '../ports.js';
import type { Tally } from './report.js';

export function groupBy<Item>(items: Iterable<Item>, keyOf: (item: Item) => string) {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** All of them in their own order if they fit, or else the `limit` that rank highest. */
export function bounded<Item>(items: Item[], limit: number, rank: (item: Item) => number): Item[] {
  if (items.length <= limit) return items;
  const ranked = items.map((item) => ({ item, rank: rank(item) }));
  return ranked
    .sort((a, b) => b.rank - a.rank)
    .slice(0, limit)
    .map(({ item }) => item);
}

export const distinct = <Item>(items: readonly Item[]): Item[] => [...new Set(items)];

const total = (samples: readonly Sample[]) => samples.reduce((sum, { value }) => sum + value, 0);

/** Some of the metrics' series, for adding up. Names leave out `axon_`. */
export class Figures {
  private readonly byName: Map<string, Sample[]>;

  private constructor(private readonly samples: readonly Sample[]) {
    this.byName = groupBy(samples, ({ metricName }) => metricName);
  }

  static of(snapshot: MetricsSnapshot): Figures {
    return new Figures(snapshot.flatMap(({ values }) => values));
  }

  /** Gives the series that have each value of the label. */
  by(label: string): (value: string) => Figures {
    const groups = groupBy(this.samples, ({ labels }) => labels[label] ?? '');
    return (value) => new Figures(groups.get(value) ?? []);
  }

  values(name: string): number[] {
    return this.series(name).map(({ value }) => value);
  }

  sum(name: string, where: (labels: Sample['labels']) => boolean = () => true): number {
    return total(this.series(name).filter(({ labels }) => where(labels)));
  }

  get limited(): number {
    return this.sum('rate_limit_decisions_total', ({ decision }) => decision === 'limited');
  }

  get latencyBoundsMs(): number[] {
    const bounds = [...this.buckets('request').keys()].map((bound) => Number(bound) * 1000);
    return bounds.filter(Number.isFinite);
  }

  tally(kind: 'request' | 'backend_request'): Tally {
    const ofClass = (digit: string) =>
      this.sum(`${kind}s_total`, ({ status = '' }) => status.startsWith(digit));
    return {
      requests: ofClass(''),
      refused: ofClass('4'),
      errors: ofClass('5'),
      latency: [...this.buckets(kind).values()].map(total),
    };
  }

  private buckets(kind: string): Map<string, Sample[]> {
    return groupBy(this.series(`${kind}_duration_seconds_bucket`), ({ labels }) => labels.le ?? '');
  }

  private series(name: string): readonly Sample[] {
    return this.byName.get(`axon_${name}`) ?? [];
  }
}
