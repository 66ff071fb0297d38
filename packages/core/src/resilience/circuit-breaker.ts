import type { CircuitBreakerConfig } from '../model/index.js';
import type { Timer } from '../ports/index.js';
import type { BasePorts } from '../runtime/context.js';
import type { Resource } from '../runtime/registry.js';
import { FailureStreak, type Phase } from './failure-streak.js';

/** In the order of the gauge's values. */
const STATES = ['closed', 'open', 'half_open'] as const;
type State = (typeof STATES)[number];

const STATE_METRIC = {
  name: 'axon_circuit_breaker_state',
  help: "A target's circuit breaker: closed (0), open (1) or half-open (2).",
  labels: ['upstream', 'backend'],
};

const TRANSITIONS_METRIC = {
  name: 'axon_circuit_breaker_transitions_total',
  help: "Changes of a target's circuit breaker, by the state it entered.",
  labels: ['upstream', 'backend', 'state'],
};

const NO_TICKET = -1;

export class CircuitBreaker implements Resource {
  recoveredAt = -Infinity;
  /** When the latest opening ends. */
  openUntil = -Infinity;
  private state: State = 'closed';
  /** Counts transitions. An attempt has a say only in the period in which it began. */
  private period = 0;
  private trialRunning = false;
  private readonly streak = new FailureStreak();
  private timer: Timer | undefined;
  private live = false;

  constructor(
    private readonly config: CircuitBreakerConfig,
    private readonly upstream: string,
    private readonly backend: string,
    private readonly ports: BasePorts,
  ) {}

  get admits(): boolean {
    return this.state === 'closed' || (this.state === 'half_open' && !this.trialRunning);
  }

  /** Returns the ticket with which the attempt reports. */
  begin(): number {
    if (!this.admits) return NO_TICKET;
    this.trialRunning = this.state === 'half_open';
    return this.period;
  }

  record(ticket: number, phase: Phase, failed: boolean): void {
    if (ticket !== this.period || !this.live) return;
    if (this.state === 'half_open') {
      if (failed) this.open('the trial request failed');
      else this.close();
      return;
    }
    this.streak.record(phase, failed);
    if (this.streak.length >= this.config.failureThreshold) {
      this.open(`${this.streak.length} failures in a row`);
    }
  }

  abandon(ticket: number): void {
    if (ticket === this.period) this.trialRunning = false;
  }

  start(): void {
    this.live = true;
    this.publishState();
  }

  retire(): void {
    // A successor may own the series by the time this one is disposed of.
    if (!this.live) return;
    this.live = false;
    this.timer?.cancel();
    const { meter } = this.ports;
    meter.gauge(STATE_METRIC).remove(this.upstream, this.backend);
    for (const state of STATES) {
      meter.counter(TRANSITIONS_METRIC).remove(this.upstream, this.backend, state);
    }
  }

  dispose(): void {
    this.retire();
  }

  private open(cause: string): void {
    const { clock } = this.ports;
    this.openUntil = clock.now() + this.config.timeoutMs;
    this.timer = clock.setTimer(this.config.timeoutMs, () => this.enter('half_open'));
    this.enter('open', cause);
  }

  private close(): void {
    this.recoveredAt = this.ports.clock.now();
    this.enter('closed');
  }

  private enter(state: State, cause?: string): void {
    this.state = state;
    this.period += 1;
    this.trialRunning = false;
    this.streak.reset();

    const { upstream, backend } = this;
    const { logger, meter } = this.ports;
    this.publishState();
    meter.counter(TRANSITIONS_METRIC).with(upstream, backend, state).add(1);
    const message = `circuit breaker is ${state.replace('_', '-')}`;
    logger[state === 'open' ? 'warn' : 'info'](message, { upstream, backend, cause });
  }

  private publishState(): void {
    const gauge = this.ports.meter.gauge(STATE_METRIC).with(this.upstream, this.backend);
    gauge.set(STATES.indexOf(this.state));
  }
}
