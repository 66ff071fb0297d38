import { methodLabel } from '../http/methods.js';
import type { Counter, Family, Histogram } from '../ports/index.js';

export interface RequestFamilies {
  /** Its last labels are method and status. */
  readonly total: Family<Counter>;
  /** Its last label is method. */
  readonly duration: Family<Histogram>;
}

interface MethodSeries {
  readonly label: string;
  readonly duration: Histogram;
  readonly totals: Map<number, Counter>;
}

/** The count and duration of requests under fixed leading labels, each bound on first use. */
export class RequestSeries {
  private byMethod: Map<string, MethodSeries> | undefined;

  constructor(
    private readonly families: RequestFamilies,
    private readonly labels: readonly string[],
  ) {}

  record(method: string, status: number, durationMs: number): void {
    const series = this.byMethod?.get(method) ?? this.bind(methodLabel(method));
    let total = series.totals.get(status);
    if (!total) {
      total = this.families.total.with(...this.labels, series.label, String(status));
      series.totals.set(status, total);
    }
    total.add(1);
    series.duration.observe(durationMs / 1000);
  }

  private bind(label: string): MethodSeries {
    const series = this.byMethod?.get(label) ?? {
      label,
      duration: this.families.duration.with(...this.labels, label),
      totals: new Map(),
    };
    (this.byMethod ??= new Map()).set(label, series);
    return series;
  }
}
