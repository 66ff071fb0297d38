export interface MetricDefinition {
  readonly name: string;
  readonly help: string;
  readonly labels: readonly string[];
}

export interface Counter {
  add(amount: number): void;
}

export interface Gauge {
  set(value: number): void;
  add(amount: number): void;
}

export interface Histogram {
  observe(seconds: number): void;
}

/** The series of one metric. Label values are given in the order of the definition. */
export interface Family<Series> {
  /** Creates the series if need be. Keep the result: using it costs no look-up. */
  with(...labelValues: string[]): Series;
  remove(...labelValues: string[]): void;
}

/** Asking twice for one name gives the same family. */
export interface Meter {
  counter(definition: MetricDefinition): Family<Counter>;
  gauge(definition: MetricDefinition): Family<Gauge>;
  histogram(definition: MetricDefinition): Family<Histogram>;
}

export interface MetricsPage {
  render(): Promise<{ readonly contentType: string; readonly text: string }>;
}
