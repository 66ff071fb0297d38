import type { Clock, Counter, GatewayConfig, Timer } from '@axon/core';
import { Channel } from './channel.js';
import { COMMIT, HELLO, PREPARE, ROLLBACK, STOP, type ListenerAddress } from './follower.js';
import type { Attachment, Hub } from './hub.js';
import type { Spawn, WorkerProcess } from './process.js';

/** Counted in steps, so that a pause of the whole gateway is not held against a worker. */
const SILENT_STEPS = 30;
const STEP_MS = 1000;
/** On top of the shutdown timeout, for the last figures and log lines. */
const EXIT_MS = 3000;

export interface MemberParts {
  readonly clock: Clock;
  readonly spawn: Spawn;
  readonly hubs: readonly Hub[];
  readonly messages: Counter;
}

/** One worker, as the primary sees it. It is killed if it leaves a question unanswered. */
export class Member {
  readonly channel: Channel;
  /** Resolves with the cause. */
  readonly ended: Promise<string>;
  /** When it first took a config. */
  servingSince: number | undefined;
  private readonly process: WorkerProcess;
  private readonly greeted: Promise<unknown>;
  private attachments: Attachment[] | undefined;
  private watchdog: Timer | undefined;
  private killedFor: string | undefined;

  constructor(
    readonly slot: number,
    private readonly parts: MemberParts,
  ) {
    const { spawn, hubs, messages } = parts;
    let markEnded: (cause: string) => void;
    this.ended = new Promise((resolve) => (markEnded = resolve));
    this.channel = new Channel((message, handle) => {
      messages.add(1);
      this.process.send(message, handle);
    });
    // What is sent before the worker's greeting would find nothing listening.
    const greeting = new Promise<void>((resolve) => {
      this.channel.on(HELLO, () => {
        this.attachments = hubs.map((hub) => hub.attach(this.channel));
        resolve();
      });
    });
    this.greeted = Promise.race([greeting, this.ended]);
    this.process = spawn(slot, {
      message: (message) => {
        messages.add(1);
        this.channel.receive(message);
      },
      ended: (how) => {
        const cause = this.killedFor ?? how;
        this.watchdog?.cancel();
        this.channel.close(new Error(`worker ${slot} ended: ${cause}`));
        for (const attachment of this.attachments ?? []) attachment.ended?.();
        markEnded(cause);
      },
    });
    this.watch(undefined, 0);
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  async prepare(config: GatewayConfig): Promise<void> {
    await this.greeted;
    await this.channel.ask(PREPARE, config);
  }

  /** Gives nothing if it failed. The worker is then ended, as it must not serve the old config. */
  async commit(): Promise<readonly ListenerAddress[] | undefined> {
    try {
      const addresses = await this.channel.ask(COMMIT, undefined);
      this.servingSince ??= this.parts.clock.now();
      return addresses;
    } catch (error) {
      this.kill(`it could not switch to the new config: ${String(error)}`);
      return undefined;
    }
  }

  async rollback(): Promise<void> {
    await this.channel.ask(ROLLBACK, undefined).catch(() => undefined);
  }

  async stop(withinMs: number): Promise<void> {
    const timer = this.parts.clock.setTimer(withinMs + EXIT_MS, () => this.kill('it did not stop'));
    void this.greeted.then(() => this.channel.tell(STOP, undefined));
    await this.ended;
    timer.cancel();
    this.release();
  }

  release(): void {
    for (const attachment of this.attachments?.splice(0) ?? []) attachment.release?.();
  }

  private kill(cause: string): void {
    this.killedFor ??= cause;
    this.process.kill();
  }

  private watch(awaited: number | undefined, steps: number): void {
    if (steps >= SILENT_STEPS) {
      this.kill(`it did not answer for ${SILENT_STEPS} s`);
      return;
    }
    this.watchdog = this.parts.clock.setTimer(STEP_MS, () => {
      const oldest = this.attachments ? this.channel.oldestQuestion : 0;
      this.watch(oldest, oldest !== undefined && oldest === awaited ? steps + 1 : 0);
    });
  }
}
