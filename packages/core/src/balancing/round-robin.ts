import type { Candidate, Strategy } from './strategy.js';

/** Smooth weighted round robin: with equal weights, plain turns in the order of the list. */
export class RoundRobin implements Strategy {
  /** How far each target is behind its due. */
  private readonly credits: number[];

  constructor(size: number) {
    this.credits = new Array<number>(size).fill(0);
  }

  pick<Target extends Candidate>(targets: readonly Target[]): Target | undefined {
    let total = 0;
    for (const target of targets) total += target.share;
    // Never reached while the same targets take part. When a heavy one drops out, it keeps credit
    // earned on that one's scale from starving a light one.
    const limit = total * targets.length;

    let best = -1;
    let bestCredit = -Infinity;
    for (let index = 0; index < targets.length; index += 1) {
      const share = targets[index]?.share ?? 0;
      if (share === 0) continue;
      const credit = Math.max(-limit, Math.min(limit, this.credits[index] ?? 0)) + share;
      this.credits[index] = credit;
      if (credit > bestCredit) {
        best = index;
        bestCredit = credit;
      }
    }
    if (best < 0) return undefined;
    this.credits[best] = bestCredit - total;
    return targets[best];
  }
}
