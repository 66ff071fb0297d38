import { TargetLoad } from '../balancing/target-load.js';
import type { Clock } from '../ports/index.js';
import type { Resource } from '../runtime/registry.js';

/** A target's place in one upstream, for as long as it has one. */
export class TargetState extends TargetLoad implements Resource {
  /** When it joined an upstream that was already serving. */
  joinedAt: number | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly latecomer: boolean,
  ) {
    super();
  }

  start(): void {
    if (this.latecomer) this.joinedAt = this.clock.now();
  }
}
