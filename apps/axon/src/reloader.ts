import type { ReloadRecord } from '@axon/admin';
import { tested, type LoadResult, type Problem } from '@axon/config';
import { describeChanges, messageOf } from '@axon/core';
import type { Counter, Gateway, Gauge, Logger, Meter } from '@axon/core';
import { notingSecrets } from './secrets.js';

export type ReloadTrigger = 'file' | 'remote' | 'signal' | 'admin';

interface ReloaderParts {
  readonly gateway: Gateway;
  readonly logger: Logger;
  readonly meter: Meter;
  readonly load: () => Promise<LoadResult>;
}

const MAX_LOGGED_PROBLEMS = 20;
const MAX_HISTORY = 20;

function describe(problems: readonly Problem[]): string {
  return problems
    .slice(0, MAX_LOGGED_PROBLEMS)
    .map(({ file, line, column, message }) =>
      line ? `${file}:${line}:${column}: ${message}` : `${file}: ${message}`,
    )
    .join('\n');
}

export function logWarnings(logger: Logger, warnings: readonly Problem[] = []): void {
  if (warnings.length > 0) logger.warn('config warning', { cause: describe(warnings) });
}

/** Runs one reload at a time. Any number asked for meanwhile become one more. */
export class Reloader {
  /** Newest first. */
  readonly history: ReloadRecord[] = [];
  private readonly successes: Counter;
  private readonly failures: Counter;
  private readonly upToDate: Gauge;
  private running: Promise<unknown> = Promise.resolve();
  private next: Promise<string | undefined> | undefined;

  constructor(private readonly parts: ReloaderParts) {
    const reloads = parts.meter.counter({
      name: 'axon_config_reloads_total',
      help: 'Config reloads, by result',
      labels: ['result'],
    });
    this.successes = reloads.with('success');
    this.failures = reloads.with('failure');
    this.upToDate = parts.meter
      .gauge({
        name: 'axon_config_last_reload_successful',
        help: '0 while the config being served is older than one that was refused',
        labels: [],
      })
      .with();
    this.upToDate.set(1);
  }

  /** Resolves with the cause if the reload failed. Never rejects. */
  reload(trigger: ReloadTrigger): Promise<string | undefined> {
    this.next ??= this.running.then(() => {
      this.next = undefined;
      return this.run(trigger);
    });
    this.running = this.next;
    return this.next;
  }

  private remember(record: Omit<ReloadRecord, 'at'>): void {
    if (this.history.unshift({ at: Date.now(), ...record }) > MAX_HISTORY) this.history.pop();
  }

  private async run(trigger: ReloadTrigger): Promise<string | undefined> {
    const { gateway, logger, load } = this.parts;
    try {
      const result = notingSecrets(await tested(await load()));
      if (!result.ok) throw new Error(describe(result.problems));
      const changes = gateway.config && describeChanges(gateway.config, result.config);
      await gateway.apply(result.config);
      logWarnings(logger, result.warnings);
      this.remember({ trigger, changes });
      this.successes.add(1);
      this.upToDate.set(1);
      logger.info('config reloaded', { trigger, routes: result.config.routes.length, ...changes });
      return undefined;
    } catch (error) {
      this.remember({ trigger, error: messageOf(error) });
      this.failures.add(1);
      this.upToDate.set(0);
      logger.error('reload failed', { trigger, cause: messageOf(error) });
      return messageOf(error);
    }
  }
}
