import type { StatusReport, Tally } from '@axon/admin';

const WINDOW_MS = 10_000;
/** After a longer silence an average would pass for what is happening now. */
const MAX_GAP_MS = 8000;

/** Interpolates within the bucket, as Prometheus does. `counts` are cumulative. */
export function quantile(share: number, counts: readonly number[], bounds: readonly number[]) {
  const rank = share * (counts.at(-1) ?? 0);
  if (rank <= 0) return undefined;
  const bucket = counts.findIndex((count) => count >= rank);
  const [below, lower] = [counts[bucket - 1] ?? 0, bounds[bucket - 1] ?? 0];
  const width = (bounds[bucket] ?? lower) - lower;
  return lower + (width * (rank - below)) / ((counts[bucket] ?? rank) - below);
}

type Select<Part> = (report: StatusReport) => Part | undefined;

/** What happened between two reports. Nothing is known of a period without length. */
export class Period {
  constructor(
    private readonly first: StatusReport,
    private readonly last: StatusReport,
  ) {}

  rate(select: Select<number>): number | undefined {
    const [before, after] = [select(this.first), select(this.last)];
    const seconds = (this.last.now - this.first.now) / 1000;
    if (seconds <= 0 || before === undefined || after === undefined) return undefined;
    return Math.max(0, after - before) / seconds;
  }

  latencyMs(share: number, select: Select<Tally>): number | undefined {
    const [before, after] = [select(this.first), select(this.last)];
    if (!before || !after) return undefined;
    const counts = after.latency.map((count, bucket) => count - (before.latency[bucket] ?? 0));
    return quantile(share, counts, this.last.latencyBoundsMs);
  }
}

/** The last ten seconds of reports, from one unbroken run of one process. */
export class Recent {
  private reports: StatusReport[] = [];

  add(report: StatusReport): { latest: Period; window: Period } {
    const previous = this.reports.at(-1);
    const gap = report.now - (previous?.now ?? 0);
    const follows = previous?.startedAt === report.startedAt && gap > 0 && gap <= MAX_GAP_MS;
    const kept = follows ? this.reports.filter(({ now }) => report.now - now <= WINDOW_MS) : [];
    this.reports = [...kept, report];
    return {
      latest: new Period(kept.at(-1) ?? report, report),
      window: new Period(kept[0] ?? report, report),
    };
  }
}
