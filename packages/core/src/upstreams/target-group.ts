import type { Strategy } from '../balancing/strategy.js';
import type { Call } from '../lifecycle/call.js';
import type { UpstreamConfig } from '../model/index.js';
import type { Clock } from '../ports/index.js';
import { Member, type Group, type MemberParts } from './member.js';
import type { Target, Upstream } from './upstream.js';

/** Decides which targets are in the running for a request; the strategy picks among them. */
export class TargetGroup implements Upstream, Group {
  readonly measures: boolean;
  private readonly members: readonly Member[];

  constructor(
    readonly config: UpstreamConfig,
    parts: readonly MemberParts[],
    private readonly strategy: Strategy,
    readonly retryBudget: Upstream['retryBudget'],
    readonly clock: Clock,
  ) {
    this.members = parts.map((part) => new Member(this, part));
    this.measures = config.strategy === 'ewma';
  }

  select(call: Call, tried?: readonly Target[]): Target | undefined {
    let rank = UNUSABLE;
    let priority = 0;
    for (const member of this.members) {
      const own = rankOf(member, tried);
      if (own < rank || (own === rank && member.config.priority < priority)) {
        rank = own;
        priority = member.config.priority;
      }
    }
    if (rank === UNUSABLE) return undefined;

    const { slowStartMs } = this.config;
    const now = slowStartMs === 0 ? 0 : this.clock.now();
    for (const member of this.members) {
      if (member.config.priority !== priority || rankOf(member, tried) !== rank) member.share = 0;
      else if (slowStartMs === 0) member.share = member.config.weight;
      else member.share = member.warmedWeight(now, slowStartMs);
    }
    return this.strategy.pick(this.members, call);
  }

  retryAfterSeconds(): number {
    const now = this.clock.now();
    let soonestMs = Infinity;
    for (const member of this.members) {
      if (member.config.weight > 0) soonestMs = Math.min(soonestMs, member.downForMs(now));
    }
    return soonestMs === Infinity ? 1 : Math.max(1, Math.ceil(soonestMs / 1000));
  }

  canSpare({ load }: Member): boolean {
    // By state, since a URL that is listed twice is still one target.
    return this.members.some((other) => other.load !== load && other.usable && !other.ejected);
  }
}

const UNUSABLE = 4;

/**
 * Lower is better. An ejected target may have come back, so it goes before one that has just
 * failed this request: that carries a rolling restart of two targets.
 */
function rankOf(member: Member, tried: readonly Target[] | undefined): number {
  if (!member.usable) return UNUSABLE;
  return (tried?.includes(member) ? 2 : 0) + (member.ejected ? 1 : 0);
}
