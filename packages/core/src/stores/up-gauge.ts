import type { Family, Gauge } from '../ports/index.js';

const owners = new WeakMap<Gauge, number>();

/**
 * Whether a connection is up. During a reload the old and the new one share the series. It goes
 * with the last, or an alert on 0 would fire for a server that the config no longer names.
 */
export class UpGauge {
  private series: Gauge | undefined;
  private up = false;

  constructor(
    private readonly family: Family<Gauge>,
    private readonly labels: readonly string[] = [],
  ) {
    this.series = family.with(...labels);
    owners.set(this.series, (owners.get(this.series) ?? 0) + 1);
  }

  set(up: boolean): void {
    this.series?.add(Number(up) - Number(this.up));
    this.up = up;
  }

  close(): void {
    const { series } = this;
    if (!series) return;
    this.set(false);
    this.series = undefined;
    const left = (owners.get(series) ?? 1) - 1;
    owners.set(series, left);
    if (left === 0) this.family.remove(...this.labels);
  }
}
