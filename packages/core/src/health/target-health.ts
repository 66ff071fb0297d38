import type { Clock, HealthMonitor, HealthSubject, HealthWatch } from '../ports/index.js';
import type { Resource } from '../runtime/registry.js';

/** The monitor's latest word on a target, watched for as long as the live config has it. */
export class TargetHealth implements Resource {
  healthy = true;
  recoveredAt = -Infinity;
  private watch: HealthWatch | undefined;

  constructor(
    private readonly subject: HealthSubject,
    private readonly ports: { readonly health: HealthMonitor; readonly clock: Clock },
  ) {}

  start(): void {
    this.watch = this.ports.health.watch(this.subject, (healthy) => {
      this.healthy = healthy;
      if (healthy) this.recoveredAt = this.ports.clock.now();
    });
  }

  retire(): void {
    this.watch?.stop();
    this.watch = undefined;
  }

  dispose(): void {
    this.retire();
  }
}
