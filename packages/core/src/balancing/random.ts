import type { Random } from '../ports/index.js';
import type { Candidate, Strategy } from './strategy.js';

export class WeightedRandom implements Strategy {
  constructor(private readonly random: Random) {}

  pick<Target extends Candidate>(targets: readonly Target[]): Target | undefined {
    let total = 0;
    for (const target of targets) total += target.share;
    let point = this.random.next() * total;
    let chosen: Target | undefined;
    for (const target of targets) {
      if (target.share === 0) continue;
      chosen = target;
      point -= target.share;
      if (point < 0) break;
    }
    return chosen;
  }
}
