import type {
  AccessEntry,
  Counter,
  Family,
  Gauge,
  Histogram,
  LogFields,
  Logger,
  Meter,
  MetricDefinition,
} from '../ports/index.js';

export class FakeLogger implements Logger {
  readonly lines: (LogFields & { level: string; message: string })[] = [];
  readonly accessEntries: AccessEntry[] = [];

  readonly debug = this.writer('debug');
  readonly info = this.writer('info');
  readonly warn = this.writer('warn');
  readonly error = this.writer('error');

  access(entry: AccessEntry): void {
    this.accessEntries.push(entry);
  }

  private writer(level: string) {
    return (message: string, fields?: LogFields): void => {
      this.lines.push({ ...fields, level, message });
    };
  }
}

class FakeSeries implements Counter, Gauge, Histogram {
  value = 0;

  add(amount: number): void {
    this.value += amount;
  }

  set(value: number): void {
    this.value = value;
  }

  observe(): void {
    this.value += 1;
  }
}

export class FakeMeter implements Meter {
  private readonly series = new Map<string, FakeSeries>();

  readonly gauge = this.counter.bind(this);
  readonly histogram = this.counter.bind(this);

  /** A histogram's value is its count. */
  value(name: string, ...labelValues: string[]): number | undefined {
    return this.series.get(JSON.stringify([name, labelValues]))?.value;
  }

  counter({ name }: MetricDefinition): Family<FakeSeries> {
    return {
      with: (...labelValues) => {
        const key = JSON.stringify([name, labelValues]);
        const series = this.series.get(key) ?? new FakeSeries();
        this.series.set(key, series);
        return series;
      },
      remove: (...labelValues) => this.series.delete(JSON.stringify([name, labelValues])),
    };
  }
}
