import type { RoundRobin } from './round-robin.js';
import type { Candidate, Strategy } from './strategy.js';

/** The fewest requests in flight per unit of weight. Equals take turns. */
export class LeastConnections implements Strategy {
  constructor(private readonly turns: RoundRobin) {}

  pick<Target extends Candidate>(targets: readonly Target[]): Target | undefined {
    let least = Infinity;
    for (const { share, load } of targets) {
      if (share > 0) least = Math.min(least, load.inFlight / share);
    }
    for (const target of targets) {
      if (target.load.inFlight / target.share > least) target.share = 0;
    }
    return this.turns.pick(targets);
  }
}
