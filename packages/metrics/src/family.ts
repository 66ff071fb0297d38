import type { Family, MetricDefinition } from '@axon/core';
import type { Labels, Sample, Series } from './series.js';

export type MetricType = 'counter' | 'gauge' | 'histogram';

/**
 * Stands in the registry in place of prom-client's own metric classes, which hash the labels on
 * every update. Here an update touches only its series, and the labels wait for the scrape.
 */
export class SeriesFamily<Kind extends Series> implements Family<Kind> {
  readonly name: string;
  private readonly members = new Map<string, { labels: Labels; series: Kind }>();

  constructor(
    private readonly definition: MetricDefinition,
    private readonly type: MetricType,
    private readonly SeriesClass: new () => Kind,
  ) {
    this.name = definition.name;
  }

  with(...labelValues: string[]): Kind {
    const key = JSON.stringify(labelValues);
    let member = this.members.get(key);
    if (!member) {
      member = { labels: this.labelsOf(labelValues), series: new this.SeriesClass() };
      this.members.set(key, member);
    }
    return member.series;
  }

  remove(...labelValues: string[]): void {
    this.members.delete(JSON.stringify(labelValues));
  }

  /** Called by the registry at each scrape. */
  get(): { name: string; help: string; type: MetricType; values: Sample[] } {
    const { name, help } = this.definition;
    const values = [...this.members.values()].flatMap(({ labels, series }) =>
      series.samples(name, labels),
    );
    return { name, help, type: this.type, values };
  }

  private labelsOf(values: readonly string[]): Labels {
    const { labels } = this.definition;
    if (values.length !== labels.length) {
      throw new Error(`${this.name} takes ${labels.length} label values, not ${values.length}`);
    }
    return Object.fromEntries(labels.map((label, index) => [label, values[index] ?? '']));
  }
}
