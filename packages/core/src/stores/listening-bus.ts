import { messageOf } from '../failure.js';
import type { LogFields, Purge, PurgeBus, PurgeListener } from '../ports/index.js';
import type { BasePorts } from '../runtime/context.js';
import { KeptSession, type Session } from '../runtime/kept-session.js';
import { occasionalWarning } from './occasional-warning.js';
import { decodePurge, encodePurge, EVERYTHING } from './purge-message.js';
import { UpGauge } from './up-gauge.js';

const MAX_UNSENT = 1000;
const RESEND_PAUSE_MS = 100;
const LISTENING = {
  name: 'axon_cache_purge_listening',
  help: '1 while purges are heard on a bus.',
  labels: ['bus'],
};

/** A connection that is listening once it is open. */
export interface PurgeLine extends Session {
  send(payload: string): Promise<unknown>;
}

interface BusOptions {
  /** The `bus` label in metrics and logs. */
  readonly name: string;
  /** For logs, so without a password. */
  readonly address: string;
  readonly purgedTier?: string;
  create(heard: (payload: string) => void, lost: (cause: unknown) => void): PurgeLine;
}

/** A bus over a server that keeps no messages: it reports gaps, and repeats what it failed to send. */
export class ListeningBus implements PurgeBus {
  readonly started: Promise<void>;
  purgedTier: string | undefined;
  private readonly id: string;
  private readonly where: LogFields;
  private readonly kept: KeptSession<PurgeLine>;
  private readonly listening: UpGauge;
  private readonly warnIgnored: (fields: LogFields) => void;
  private readonly unsent = new Set<string>();
  private resendDue = false;
  private line: PurgeLine | undefined;
  private listener: PurgeListener | undefined;

  constructor(
    private readonly ports: BasePorts,
    options: BusOptions,
  ) {
    this.id = ports.random.id();
    this.where = { bus: options.name, address: options.address };
    this.purgedTier = options.purgedTier;
    this.listening = new UpGauge(ports.meter.gauge(LISTENING), [options.name]);
    this.warnIgnored = occasionalWarning(ports, 'purge ignored');
    this.kept = new KeptSession(ports.clock, {
      create: (lost) => options.create((payload) => this.hear(payload), lost),
      up: (line) => {
        this.setLine(line);
        ports.logger.info('listening for purges', this.where);
        this.listener?.gapEnded();
        this.resend();
      },
      down: (cause) => {
        this.setLine(undefined);
        // Others may have been cut off too, with purges that never reached the shared tier.
        this.purgedTier = undefined;
        ports.logger.warn('not listening for purges', { ...this.where, cause });
        this.listener?.gapStarted();
      },
    });
    this.started = this.kept.started;
  }

  subscribe(listener: PurgeListener): void {
    this.listener = listener;
    if (this.line) listener.gapEnded();
  }

  async publish(purge: Purge): Promise<void> {
    try {
      if (!this.line) throw new Error('the purge bus is not connected');
      await this.line.send(encodePurge(purge, this.id));
    } catch (error) {
      // Without `from`, this process hears it too, and purges the shared tier that it could not.
      this.keep(encodePurge(purge));
      throw error;
    }
  }

  close(): void {
    this.kept.close();
    this.setLine(undefined);
    this.listening.close();
    this.listener = undefined;
  }

  private hear(payload: string): void {
    try {
      const { purge, from } = decodePurge(payload);
      if (from !== this.id) this.listener?.purged(purge);
    } catch (error) {
      this.warnIgnored({ ...this.where, cause: messageOf(error) });
    }
  }

  private keep(payload: string): void {
    const everything = encodePurge(EVERYTHING);
    if (!this.unsent.has(everything)) this.unsent.add(payload);
    if (this.unsent.size > MAX_UNSENT) {
      this.unsent.clear();
      this.unsent.add(everything);
    }
    if (this.resendDue) return;
    this.resendDue = true;
    this.ports.clock.setTimer(RESEND_PAUSE_MS, () => {
      this.resendDue = false;
      this.resend();
    });
  }

  private resend(): void {
    const { line } = this;
    if (!line) return;
    for (const payload of this.unsent) line.send(payload).catch(() => this.keep(payload));
    this.unsent.clear();
  }

  private setLine(line: PurgeLine | undefined): void {
    this.listening.set(line !== undefined);
    this.line = line;
  }
}
