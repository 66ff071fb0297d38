import type { Counter, Gauge, Histogram } from '@axon/core';

export type Labels = Readonly<Record<string, string>>;

/** One line of the page, as prom-client's registry takes it. */
export interface Sample {
  readonly metricName: string;
  readonly labels: Labels;
  readonly value: number;
}

export interface Series {
  samples(name: string, labels: Labels): Sample[];
}

export class NumberSeries implements Series, Counter, Gauge {
  private value = 0;

  add(amount: number): void {
    this.value += amount;
  }

  set(value: number): void {
    this.value = value;
  }

  samples(name: string, labels: Labels): Sample[] {
    return [{ metricName: name, labels, value: this.value }];
  }
}

/** In seconds: from a reply made in the gateway to the default response timeout. */
const UPPER_BOUNDS = [
  0.00025,
  0.0005,
  0.001,
  0.0025,
  0.005,
  0.01,
  0.025,
  0.05,
  0.1,
  0.25,
  0.5,
  1,
  2.5,
  5,
  10,
  30,
  60,
  Infinity,
];

export class HistogramSeries implements Series, Histogram {
  /** Each bucket's own count. They are accumulated at the scrape. */
  private readonly counts = UPPER_BOUNDS.map(() => 0);
  private sum = 0;

  observe(seconds: number): void {
    // One NaN would spoil the sum for the life of the process.
    if (!Number.isFinite(seconds)) return;
    let bucket = 0;
    while (seconds > (UPPER_BOUNDS[bucket] ?? Infinity)) bucket++;
    this.counts[bucket] = (this.counts[bucket] ?? 0) + 1;
    this.sum += seconds;
  }

  samples(name: string, labels: Labels): Sample[] {
    let count = 0;
    const buckets = UPPER_BOUNDS.map((bound, bucket) => {
      count += this.counts[bucket] ?? 0;
      const le = bound === Infinity ? '+Inf' : String(bound);
      return { metricName: `${name}_bucket`, labels: { ...labels, le }, value: count };
    });
    return [
      ...buckets,
      { metricName: `${name}_sum`, labels, value: this.sum },
      { metricName: `${name}_count`, labels, value: count },
    ];
  }
}
