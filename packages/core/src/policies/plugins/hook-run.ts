import { Failure } from '../../failure.js';
import { Deadline } from '../../runtime/deadline.js';
import type { HookSite } from './instance.js';

const CLIENT_LEFT = new Failure('client_closed');

/** Runs a plugin's code against its timeout. The first failure ends it for good. */
export class HookRun {
  private readonly deadline: Deadline;
  /** Reads of a body that are under way. A transform may read ahead of what it is asked for. */
  private waits = 0;
  private failure: Failure | undefined;
  private settle: ((failure: Failure) => void) | undefined;

  constructor(private readonly site: HookSite) {
    const { plugin, hook, call } = site;
    this.deadline = new Deadline(plugin.clock, () => this.fail(plugin.timedOut(hook)));
    call.onClose(() => this.fail(CLIENT_LEFT));
  }

  /** Whether the plugin is being waited for. */
  get active(): boolean {
    return this.settle !== undefined;
  }

  /** One at a time. Never rejects, and ignores whatever `work` does after a failure. */
  step<Value>(work: () => Promise<Value>): Promise<Value | Failure> {
    if (this.failure) return Promise.resolve(this.failure);
    const { plugin, hook } = this.site;
    return new Promise((resolve) => {
      const settle = (outcome: Value | Failure) => {
        this.settle = undefined;
        this.deadline.suspend();
        resolve(outcome);
      };
      this.settle = settle;
      this.startClock();
      work().then(settle, (thrown: unknown) => {
        if (!this.failure) this.fail(plugin.threw(hook, thrown));
      });
    });
  }

  /** Time spent waiting for a client or an upstream is not the plugin's. */
  async waitFor<Value>(input: Promise<Value>): Promise<Value> {
    this.waits += 1;
    this.deadline.suspend();
    const value = await input;
    this.waits -= 1;
    this.startClock();
    return value;
  }

  fail(failure: Failure): void {
    this.failure ??= failure;
    this.deadline.cancel();
    this.settle?.(this.failure);
  }

  private startClock(): void {
    if (this.active && this.waits === 0) this.deadline.set(this.site.plugin.config.timeoutMs);
  }
}
