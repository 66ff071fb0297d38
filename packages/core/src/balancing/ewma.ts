import type { Clock, Random } from '../ports/index.js';
import { WeightedRandom } from './random.js';
import type { Candidate, Strategy } from './strategy.js';

/** A failure rate this far above the best one rules a target out. Two failures in a row do it. */
const FAILURE_MARGIN = 0.25;
/** Closer costs than this count as equal, so that the weights decide between like targets. */
const COST_MARGIN = 1.25;
/** Differences well below this are noise. */
const BASE_LATENCY_MS = 1;

/** Draws two targets by weight, and takes the one that should answer sooner. */
export class Ewma implements Strategy {
  private readonly draw: WeightedRandom;

  constructor(
    private readonly clock: Clock,
    private readonly random: Random,
  ) {
    this.draw = new WeightedRandom(random);
  }

  pick<Target extends Candidate>(targets: readonly Target[]): Target | undefined {
    const now = this.clock.now();
    ruleOutFailing(targets, now);
    const first = this.draw.pick(targets);
    if (!first) return undefined;
    const { share } = first;
    first.share = 0;
    const second = this.draw.pick(targets);
    first.share = share;
    if (!second || cost(second, first, now) * COST_MARGIN >= cost(first, second, now)) return first;
    // A target in slow start is idle, and would win every comparison.
    return this.random.next() * second.config.weight < second.share ? second : first;
  }
}

function ruleOutFailing(targets: readonly Candidate[], now: number): void {
  let lowest = 1;
  for (const { share, load } of targets) {
    if (share > 0) lowest = Math.min(lowest, load.failureRate(now));
  }
  for (const target of targets) {
    if (target.load.failureRate(now) > lowest + FAILURE_MARGIN) target.share = 0;
  }
}

function cost(target: Candidate, rival: Candidate, now: number): number {
  const latencyMs = (target.load.measured ? target : rival).load.latencyMs(now);
  const capacity = target.share / Math.max(target.share, rival.share);
  return (BASE_LATENCY_MS + latencyMs) * (1 + target.load.inFlight / capacity);
}
