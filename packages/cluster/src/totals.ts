export interface Sample {
  readonly metricName: string;
  readonly labels: Readonly<Record<string, string>>;
  readonly value: number;
}

export interface FamilySnapshot {
  readonly name: string;
  readonly help: string;
  readonly type: 'counter' | 'gauge' | 'histogram';
  readonly values: readonly Sample[];
}

/** Every metric of one process at one moment. */
export type Snapshot = readonly FamilySnapshot[];

/** A snapshot's samples by the series that they belong to. */
type Readings = Map<string, { family: Omit<FamilySnapshot, 'values'>; sample: Sample }>;

const LOWEST = /_up$|_listening$|_start_time_seconds$|_max_fds$/;
const HIGHEST = /_eventloop_lag_|_state$|_timestamp_seconds$/;

/** Most gauges count things that each process has its own of. */
function combine(type: FamilySnapshot['type'], sample: Sample, other: number): number {
  const { metricName, labels, value } = sample;
  if (type !== 'gauge') return value + other;
  if (LOWEST.test(metricName)) return Math.min(value, other);
  const isSharedTier = labels.tier !== undefined && labels.tier !== 'memory';
  return isSharedTier || HIGHEST.test(metricName) ? Math.max(value, other) : value + other;
}

function readingsOf(snapshot: Snapshot): Readings {
  const readings: Readings = new Map();
  for (const { values, ...family } of snapshot) {
    for (const sample of values) {
      readings.set(sample.metricName + JSON.stringify(sample.labels), { family, sample });
    }
  }
  return readings;
}

function addTo(total: Readings, readings: Readings): void {
  for (const [key, { family, sample }] of readings) {
    const known = total.get(key)?.sample.value;
    const value = known === undefined ? sample.value : combine(family.type, sample, known);
    total.set(key, { family, sample: { ...sample, value } });
  }
}

/** Adds up the processes' metrics, so that no counter falls when one of them ends. */
export class Totals {
  private readonly latest = new Map<object, Readings>();
  private readonly ended: Readings = new Map();
  private readonly shown = new Map<string, number>();

  update(process: object, snapshot: Snapshot): void {
    const readings = readingsOf(snapshot);
    // A series that a live process has dropped belongs to something that left the config.
    for (const key of this.latest.get(process)?.keys() ?? []) {
      if (readings.has(key)) continue;
      this.ended.delete(key);
      this.shown.delete(key);
    }
    this.latest.set(process, readings);
  }

  end(process: object): void {
    const readings = [...(this.latest.get(process) ?? [])];
    addTo(this.ended, new Map(readings.filter(([, { family }]) => family.type !== 'gauge')));
    this.latest.delete(process);
  }

  merged(): Snapshot {
    const total: Readings = new Map();
    for (const readings of [...this.latest.values(), this.ended]) addTo(total, readings);
    const families = new Map<string, FamilySnapshot & { values: Sample[] }>();
    for (const [key, { family, sample }] of total) {
      let { value } = sample;
      if (family.type !== 'gauge') {
        // Fractions added in another order can come out a hair lower, which reads as a reset.
        value = Math.max(value, this.shown.get(key) ?? 0);
        this.shown.set(key, value);
      }
      const merged = families.get(family.name) ?? { ...family, values: [] };
      families.set(family.name, merged);
      merged.values.push({ ...sample, value });
    }
    return [...families.values()];
  }
}
