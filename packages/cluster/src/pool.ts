import { messageOf } from '@axon/core';
import type { BasePorts, Counter, Gauge, GatewayConfig, PendingChange } from '@axon/core';
import type { Service, Timer } from '@axon/core';
import { announceListeners } from '@axon/listener';
import type { ListenerAddress } from './follower.js';
import type { Hub } from './hub.js';
import { Member, type MemberParts } from './member.js';
import type { Spawn } from './process.js';

const FIRST_RETRY_MS = 100;
const LAST_RETRY_MS = 10_000;
/** A worker that served for this long starts the back-off afresh. */
const STEADY_MS = 30_000;

export interface PoolParts extends Pick<BasePorts, 'clock' | 'logger' | 'meter'> {
  readonly spawn: Spawn;
  readonly hubs: readonly Hub[];
}

/** A place for one worker. */
interface Slot {
  member?: Member;
  failures: number;
  retry?: Timer;
}

/** The workers as one service: a config goes live in all of them or in none. */
export class Pool implements Service {
  private readonly slots: Slot[] = [];
  /** Crashed workers, whose sockets, counts and probes are kept for their replacements. */
  private readonly crashed: Member[] = [];
  private readonly leaving = new Set<Promise<void>>();
  private readonly memberParts: MemberParts;
  private readonly serving: Gauge;
  private readonly restarts: Counter;
  private live: GatewayConfig | undefined;
  private bound: readonly ListenerAddress[] = [];
  private turn: Promise<void> = Promise.resolve();

  constructor(private readonly parts: PoolParts) {
    const { meter } = parts;
    const define = (name: string, help: string) => ({ name, help, labels: [] });
    this.serving = meter.gauge(define('axon_workers', 'Workers that are serving.')).with();
    this.restarts = meter
      .counter(define('axon_worker_restarts_total', 'Workers that replaced one that ended.'))
      .with();
    const messages = meter
      .counter(define('axon_worker_messages_total', 'Messages between the primary and workers.'))
      .with();
    this.memberParts = { ...parts, messages };
  }

  addresses(): ListenerAddress[] {
    return [...this.bound];
  }

  async prepare(config: GatewayConfig): Promise<PendingChange> {
    const endTurn = await this.takeTurn();
    const members: Member[] = [];
    const rollback = () => this.rollBack(members).finally(endTurn);
    try {
      for (let slot = 0; slot < config.workers; slot++) {
        members.push(this.slots[slot]?.member ?? new Member(slot, this.memberParts));
      }
      const votes = await Promise.allSettled(members.map((member) => member.prepare(config)));
      for (const vote of votes) if (vote.status === 'rejected') throw vote.reason;
    } catch (error) {
      await rollback();
      throw error;
    }
    const commit = () => void this.commit(config, members).finally(endTurn);
    return { commit, rollback, settled: endTurn.done };
  }

  async stop(withinMs: number): Promise<void> {
    this.live = undefined;
    const surplus = this.slots.splice(0);
    this.releaseCrashed();
    for (const slot of surplus) this.vacate(slot, withinMs);
    (await this.takeTurn())();
    await Promise.all(this.leaving);
  }

  private members(): Member[] {
    return this.slots.flatMap(({ member }) => member ?? []);
  }

  /** Reloads and replacements take turns, so that no worker joins with a config on its way out. */
  private async takeTurn(): Promise<(() => void) & { done: Promise<void> }> {
    const previous = this.turn;
    let end: () => void = () => undefined;
    const done = new Promise<void>((resolve) => (end = resolve));
    this.turn = done;
    await previous;
    return Object.assign(end, { done });
  }

  private async commit(config: GatewayConfig, members: readonly Member[]): Promise<void> {
    this.live = config;
    for (const slot of this.slots.splice(members.length)) {
      this.vacate(slot, config.shutdownTimeoutMs);
    }
    for (const member of members) this.seat(member);
    const addresses = await Promise.all(members.map((member) => member.commit()));
    this.settle(addresses.find((each) => each !== undefined));
  }

  private async rollBack(members: readonly Member[]): Promise<void> {
    await Promise.all(members.map((member) => member.rollback()));
    for (const member of members) if (member.servingSince === undefined) this.dismiss(member, 0);
  }

  private seat(member: Member): void {
    const slot = (this.slots[member.slot] ??= { failures: 0 });
    // One that has served and is not in its seat has crashed since it prepared.
    if (slot.member === member || member.servingSince !== undefined) return;
    slot.retry?.cancel();
    slot.member = member;
    if (slot.failures > 0) this.restarts.add(1);
    const fields = { worker: member.slot, pid: member.pid };
    this.parts.logger.info('worker started', fields);
    void member.ended.then((cause) => {
      if (slot.member !== member) return;
      slot.member = undefined;
      this.crashed.push(member);
      this.serving.set(this.members().length);
      const servedMs = this.parts.clock.now() - (member.servingSince ?? Infinity);
      if (servedMs >= STEADY_MS) slot.failures = 0;
      const retryMs = this.retryLater(slot, member.slot);
      this.parts.logger.error('worker ended', { ...fields, cause, retryMs });
    });
  }

  private retryLater(slot: Slot, index: number): number {
    const delayMs = Math.min(LAST_RETRY_MS, FIRST_RETRY_MS * 2 ** slot.failures);
    slot.failures += 1;
    slot.retry = this.parts.clock.setTimer(delayMs, () => void this.replace(slot, index));
    return delayMs;
  }

  private async replace(slot: Slot, index: number): Promise<void> {
    const endTurn = await this.takeTurn();
    const isWanted = () => this.slots[index] === slot && !slot.member;
    const members: Member[] = [];
    try {
      if (!this.live || !isWanted()) return;
      const member = new Member(index, this.memberParts);
      members.push(member);
      await member.prepare(this.live);
      if (isWanted()) {
        this.seat(member);
        this.settle(await member.commit());
      } else await this.rollBack(members);
    } catch (error) {
      await this.rollBack(members);
      if (!isWanted()) return;
      const fields = { worker: index, cause: messageOf(error) };
      const retryMs = this.retryLater(slot, index);
      this.parts.logger.error('worker could not start', { ...fields, retryMs });
    } finally {
      endTurn();
    }
  }

  /** `addresses` are those of a worker that has just taken the live config. */
  private settle(addresses: readonly ListenerAddress[] | undefined): void {
    this.serving.set(this.members().length);
    if (!addresses) return;
    this.releaseCrashed();
    announceListeners(this.parts.logger, this.bound, addresses);
    this.bound = addresses;
  }

  private releaseCrashed(): void {
    for (const member of this.crashed.splice(0)) member.release();
  }

  private vacate(slot: Slot, withinMs: number): void {
    slot.retry?.cancel();
    if (slot.member) this.dismiss(slot.member, withinMs);
    slot.member = undefined;
  }

  private dismiss(member: Member, withinMs: number): void {
    const gone = member.stop(withinMs).finally(() => this.leaving.delete(gone));
    this.leaving.add(gone);
  }
}
