import type { Family, Gauge, Meter } from '../ports/index.js';

/** One series per URL, however many watch it: 0 while any of them finds it unhealthy. */
export class HealthGauge {
  private readonly family: Family<Gauge>;
  private readonly verdicts = new Map<string, Map<object, boolean>>();

  constructor(meter: Meter) {
    this.family = meter.gauge({
      name: 'axon_backend_health_status',
      help: 'Whether a target passes its health checks (1) or not (0).',
      labels: ['backend'],
    });
  }

  report(url: string, watcher: object, healthy: boolean): void {
    const verdicts = this.verdicts.get(url) ?? new Map<object, boolean>();
    this.verdicts.set(url, verdicts.set(watcher, healthy));
    this.publish(url, verdicts);
  }

  forget(url: string, watcher: object): void {
    const verdicts = this.verdicts.get(url);
    if (verdicts?.delete(watcher)) this.publish(url, verdicts);
  }

  private publish(url: string, verdicts: Map<object, boolean>): void {
    if (verdicts.size === 0) {
      this.verdicts.delete(url);
      this.family.remove(url);
    } else this.family.with(url).set([...verdicts.values()].includes(false) ? 0 : 1);
  }
}
