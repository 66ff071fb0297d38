import type { HealthMonitor, HealthSubject, HealthWatch } from '../ports/index.js';

/** A health monitor in which a drained target counts as down, whatever its checks say. */
export class Drains implements HealthMonitor {
  private readonly drained = new Set<string>();
  private readonly watchers = new Set<() => void>();

  constructor(private readonly monitor: HealthMonitor) {}

  watch(subject: HealthSubject, onChange: (healthy: boolean) => void): HealthWatch {
    let passing = true;
    let told = true;
    const update = () => {
      const usable = passing && !this.drained.has(subject.url);
      if (usable !== told) onChange((told = usable));
    };
    const watch = this.monitor.watch(subject, (healthy) => {
      passing = healthy;
      update();
    });
    this.watchers.add(update);
    update();
    return {
      stop: () => {
        this.watchers.delete(update);
        watch.stop();
      },
    };
  }

  urls(): string[] {
    return [...this.drained];
  }

  set(url: string, drained: boolean): void {
    if (drained) this.drained.add(url);
    else this.drained.delete(url);
    for (const update of this.watchers) update();
  }
}
