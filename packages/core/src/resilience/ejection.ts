import type { PassiveHealthConfig } from '../model/index.js';
import type { Timer } from '../ports/index.js';
import type { BasePorts } from '../runtime/context.js';
import type { Resource } from '../runtime/registry.js';
import { FailureStreak, type Phase } from './failure-streak.js';

const EJECTIONS_METRIC = {
  name: 'axon_backend_ejections_total',
  help: 'Times that a target was set aside because requests to it kept failing.',
  labels: ['upstream', 'backend'],
};

/** Passive health: sets a target aside for a while when real requests to it keep failing. */
export class Ejection implements Resource {
  ejected = false;
  recoveredAt = -Infinity;
  /** Counts changes. An attempt has a say only in the period in which it began. */
  period = 0;
  private readonly streak = new FailureStreak();
  private timer: Timer | undefined;
  private live = false;

  constructor(
    private readonly config: PassiveHealthConfig,
    private readonly upstream: string,
    private readonly backend: string,
    private readonly ports: BasePorts,
  ) {}

  /** Returns whether the target deserves `eject`, which is up to the caller. */
  record(period: number, phase: Phase, failed: boolean): boolean {
    if (period !== this.period || !this.live) return false;
    if (this.ejected) {
      // It was tried as a last resort.
      if (!failed) this.restore();
      return false;
    }
    this.streak.record(phase, failed);
    return failed && this.streak.length >= this.config.failureThreshold;
  }

  eject(): void {
    const { upstream, backend } = this;
    const { clock, logger, meter } = this.ports;
    const { ejectMs } = this.config;
    const cause = `${this.streak.length} failures in a row`;
    logger.warn('target is ejected', { upstream, backend, cause, ejectMs });
    meter.counter(EJECTIONS_METRIC).with(upstream, backend).add(1);
    this.ejected = true;
    this.period += 1;
    this.streak.reset();
    this.timer = clock.setTimer(ejectMs, () => this.restore());
  }

  start(): void {
    this.live = true;
  }

  retire(): void {
    // A successor may own the series by the time this one is disposed of.
    if (!this.live) return;
    this.live = false;
    this.timer?.cancel();
    this.ports.meter.counter(EJECTIONS_METRIC).remove(this.upstream, this.backend);
  }

  dispose(): void {
    this.retire();
  }

  private restore(): void {
    const { upstream, backend } = this;
    this.timer?.cancel();
    this.ejected = false;
    this.period += 1;
    this.recoveredAt = this.ports.clock.now();
    this.ports.logger.info('target is no longer ejected', { upstream, backend });
  }
}
