import { messageOf } from '@axon/core';
import type { BasePorts, OriginConnector, ProcessConfig, Timer } from '@axon/core';
import { ProcessGroup } from './process-group.js';
import { awaitReadiness } from './readiness.js';

export interface AppPorts extends BasePorts {
  readonly origins: OriginConnector;
}

const FIRST_DELAY_MS = 250;
const MAX_DELAY_MS = 30_000;
/** A run this long was no crash at start, so the delay begins afresh. */
const STABLE_MS = 10_000;

const RESTARTS = {
  name: 'axon_process_restarts_total',
  help: 'Times a supervised app ended by itself',
  labels: ['process'],
};

/** Keeps one app running. */
export class App {
  ready = false;
  private stopping = false;
  private wake: (() => void) | undefined;
  private life: Promise<void> = Promise.resolve();

  constructor(
    readonly config: ProcessConfig,
    private readonly ports: AppPorts,
    private readonly onReadinessChange: () => void,
  ) {}

  /** `after` is when the apps that it replaces have let go of their ports. */
  start(after: Promise<unknown>): void {
    this.life = after.then(() => this.keepRunning());
  }

  stop(): Promise<void> {
    this.stopping = true;
    this.wake?.();
    return this.life;
  }

  private async keepRunning(): Promise<void> {
    const { clock, logger, meter } = this.ports;
    const { name } = this.config;
    const restarts = meter.counter(RESTARTS).with(name);
    for (let delayMs = FIRST_DELAY_MS; !this.stopping; delayMs *= 2) {
      const startedAt = clock.now();
      const cause = await this.run().catch(messageOf);
      if (cause === undefined) break;
      const wasStable = clock.now() - startedAt >= STABLE_MS;
      delayMs = wasStable ? FIRST_DELAY_MS : Math.min(delayMs, MAX_DELAY_MS);
      restarts.add(1);
      logger.error('process ended', { process: name, cause, restart_in_ms: delayMs });
      await this.unlessStopped(new Promise<void>((resolve) => clock.setTimer(delayMs, resolve)));
    }
    logger.info('process stopped', { process: name });
  }

  /** Gives why the app ended, or nothing if it was told to stop. */
  private async run(): Promise<string | undefined> {
    const { logger } = this.ports;
    const { name, ready, stopTimeoutMs } = this.config;
    const group = new ProcessGroup(this.config, (stream, line) =>
      logger.info('process output', { process: name, stream, line }),
    );
    let probing: Timer | undefined;
    if (group.pid !== undefined) {
      logger.info('process started', { process: name, pid: group.pid });
      probing =
        ready &&
        awaitReadiness(ready, this.ports, () => {
          logger.info('process ready', { process: name });
          this.setReady(true);
        });
    }
    const cause = await this.unlessStopped(group.ended);
    probing?.cancel();
    this.setReady(false);
    // What a crashed app left behind would hold its port.
    await group.stop(stopTimeoutMs);
    return cause;
  }

  private unlessStopped<Value>(event: Promise<Value>): Promise<Value | undefined> {
    return new Promise((resolve) => {
      this.wake = () => resolve(undefined);
      if (this.stopping) this.wake();
      void event.then(resolve);
    });
  }

  private setReady(ready: boolean): void {
    this.ready = ready;
    this.onReadinessChange();
  }
}
