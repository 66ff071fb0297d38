import type { Timer } from '../ports/index.js';
import type { BasePorts } from '../runtime/context.js';
import { Probe, type ProbeSettings } from './probe.js';

/** Probes one target from now until `stop`, one probe at a time. */
export class HealthCheck {
  healthy = true;
  readonly listeners = new Set<(healthy: boolean) => void>();
  /** Results in a row that disagree with `healthy`. */
  private dissent = 0;
  private pending: Probe | Timer;

  constructor(
    private readonly url: string,
    private readonly settings: ProbeSettings,
    private readonly ports: BasePorts,
  ) {
    this.pending = this.probe();
  }

  stop(): void {
    this.pending.cancel();
    this.settings.client.close();
  }

  private probe(): Probe {
    const { clock } = this.ports;
    const nextAt = clock.now() + this.settings.check.intervalMs;
    return new Probe(this.settings, clock, (problem) => {
      this.pending = clock.setTimer(Math.max(0, Math.ceil(nextAt - clock.now())), () => {
        this.pending = this.probe();
      });
      this.record(problem);
    });
  }

  private record(problem: string | undefined): void {
    const { path, healthyThreshold, unhealthyThreshold } = this.settings.check;
    const passed = problem === undefined;
    this.dissent = passed === this.healthy ? 0 : this.dissent + 1;
    if (this.dissent < (this.healthy ? unhealthyThreshold : healthyThreshold)) return;

    const fields = { backend: this.url, path, probes: this.dissent };
    if (passed) this.ports.logger.info('target is healthy', fields);
    else this.ports.logger.warn('target is unhealthy', { ...fields, cause: problem });
    this.healthy = passed;
    this.dissent = 0;
    for (const listener of this.listeners) listener(passed);
  }
}
