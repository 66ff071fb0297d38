import type { Meter, MetricDefinition, MetricsPage } from '@axon/core';
import { Registry, type Metric } from 'prom-client';
import { SeriesFamily, type MetricType } from './family.js';
import { ProcessMetrics } from './process-metrics.js';
import { HistogramSeries, NumberSeries, type Series } from './series.js';

export interface Metrics extends Meter, MetricsPage {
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
    close: () => processMetrics.close(),
  };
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
