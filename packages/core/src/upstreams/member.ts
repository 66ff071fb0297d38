import type { Candidate } from '../balancing/strategy.js';
import type { TargetHealth } from '../health/target-health.js';
import type { TargetConfig } from '../model/index.js';
import type { Clock, OriginClient } from '../ports/index.js';
import type { CircuitBreaker } from '../resilience/circuit-breaker.js';
import type { Ejection } from '../resilience/ejection.js';
import type { Phase } from '../resilience/failure-streak.js';
import type { TargetState } from './target-state.js';
import type { AttemptResult, Target, TargetUse } from './upstream.js';

/** The part of its weight that a target begins a slow start with. */
const SLOW_START_FLOOR = 0.1;

/** What a member needs from its upstream. */
export interface Group {
  readonly clock: Clock;
  /** Whether the strategy reads latencies and failure rates. */
  readonly measures: boolean;
  canSpare(member: Member): boolean;
}

/** The state of a target, all of which outlives a reload. */
export interface MemberParts {
  readonly config: TargetConfig;
  readonly client: OriginClient;
  readonly load: TargetState;
  readonly health: TargetHealth;
  readonly breaker: CircuitBreaker | undefined;
  readonly ejection: Ejection | undefined;
}

/** A target as one upstream of one snapshot sees it. */
export class Member implements Target, Candidate {
  readonly config: TargetConfig;
  readonly client: OriginClient;
  readonly load: TargetState;
  readonly breaker: CircuitBreaker | undefined;
  readonly ejection: Ejection | undefined;
  share = 0;
  private readonly health: TargetHealth;

  constructor(
    readonly group: Group,
    parts: MemberParts,
  ) {
    this.config = parts.config;
    this.client = parts.client;
    this.load = parts.load;
    this.health = parts.health;
    this.breaker = parts.breaker;
    this.ejection = parts.ejection;
  }

  /** An ejected target is still usable, as a last resort. */
  get usable(): boolean {
    return this.health.healthy && this.config.weight > 0 && (this.breaker?.admits ?? true);
  }

  get ejected(): boolean {
    return this.ejection?.ejected ?? false;
  }

  begin(): TargetUse {
    return new Use(this);
  }

  warmedWeight(now: number, slowStartMs: number): number {
    const since = Math.max(
      this.load.joinedAt ?? -Infinity,
      this.health.recoveredAt,
      this.breaker?.recoveredAt ?? -Infinity,
      this.ejection?.recoveredAt ?? -Infinity,
    );
    const warmth = Math.min(1, Math.max(SLOW_START_FLOOR, (now - since) / slowStartMs));
    return this.config.weight * warmth;
  }

  /** A guess at how long it will stay unusable. */
  downForMs(now: number): number {
    const nextProbeMs = this.health.healthy ? 0 : (this.config.healthCheck?.intervalMs ?? 0);
    return Math.max(nextProbeMs, (this.breaker?.openUntil ?? now) - now);
  }
}

class Use implements TargetUse {
  private readonly breakerTicket: number;
  private readonly ejectionPeriod: number;
  private result: AttemptResult | undefined;

  constructor(private readonly member: Member) {
    member.load.inFlight += 1;
    this.breakerTicket = member.breaker?.begin() ?? 0;
    this.ejectionPeriod = member.ejection?.period ?? 0;
  }

  judge(result: AttemptResult, latencyMs: number): void {
    const { breaker, group, load } = this.member;
    this.result = result;
    if (result === 'abandoned') {
      breaker?.abandon(this.breakerTicket);
      return;
    }
    if (group.measures) load.observe(group.clock.now(), latencyMs, result !== 'ok');
    breaker?.record(this.breakerTicket, 'head', result !== 'ok');
    this.reportToEjection('head', result === 'failed');
  }

  release(broken: boolean): void {
    const { breaker, group, load } = this.member;
    load.inFlight -= 1;
    if (this.result !== 'ok') return;
    if (broken && group.measures) load.observe(group.clock.now(), 0, true);
    breaker?.record(this.breakerTicket, 'body', broken);
    this.reportToEjection('body', broken);
  }

  private reportToEjection(phase: Phase, failed: boolean): void {
    const { ejection, group } = this.member;
    if (ejection?.record(this.ejectionPeriod, phase, failed) && group.canSpare(this.member)) {
      ejection.eject();
    }
  }
}
