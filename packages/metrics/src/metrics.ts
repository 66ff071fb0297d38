import type { Meter, MetricDefinition, MetricsPage } from '@axon/core';
import { Registry, type Metric } from 'prom-client';
import { SeriesFamily, type MetricType } from './family.js';
import { ProcessMetrics } from './process-metrics.js';
import { HistogramSeries, NumberSeries, type Sample, type Series } from './series.js';

/** JSON data: every metric at one moment. */
type Snapshot = readonly Readonly<Omit<FamilyData, 'values'> & { values: readonly Sample[] }>[];
type FamilyData = ReturnType<SeriesFamily<Series>['get']>;

export interface Metrics extends Meter, MetricsPage {
  snapshot(): Promise<Snapshot>;
  /** Stops sampling the event loop. */
  close(): void;
}

export function createMetrics(): Metrics {
  const registry = new Registry();
  const meter: Meter = {
    counter: familiesOf('counter', NumberSeries, registry),
    gauge: familiesOf('gauge', NumberSeries, registry),
    histogram: familiesOf('histogram', HistogramSeries, registry),
  };
  const processMetrics = new ProcessMetrics(meter);
  return {
    ...meter,
    async render() {
      await processMetrics.refresh();
      return { contentType: registry.contentType, text: await registry.metrics() };
    },
    async snapshot() {
      await processMetrics.refresh();
      return (await registry.getMetricsAsJSON()) as unknown as Snapshot;
    },
    close: () => processMetrics.close(),
  };
}

/** The page of a snapshot, such as one that was merged from several processes. */
export async function formatMetrics(snapshot: Snapshot): ReturnType<MetricsPage['render']> {
  const registry = new Registry();
  for (const family of snapshot) {
    registry.registerMetric({ name: family.name, get: () => family } as unknown as Metric);
  }
  return { contentType: registry.contentType, text: await registry.metrics() };
}

function familiesOf<Kind extends Series>(
  type: MetricType,
  SeriesClass: new () => Kind,
  registry: Registry,
): (definition: MetricDefinition) => SeriesFamily<Kind> {
  const families = new Map<string, SeriesFamily<Kind>>();
  return (definition) => {
    let family = families.get(definition.name);
    if (!family) {
      family = new SeriesFamily(definition, type, SeriesClass);
      // The registry's types list only its own classes, but it uses just `name` and `get`.
      registry.registerMetric(family as unknown as Metric);
      families.set(definition.name, family);
    }
    return family;
  };
}
