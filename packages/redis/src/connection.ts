import { KeptSession, messageOf, occasionalWarning, UpGauge } from '@axon/core';
import type { BasePorts, Counter, LogFields, RedisConnectionConfig } from '@axon/core';
import { createClient, mastersOf, RedisSession, type RedisClient } from './session.js';
import { Watchdog } from './watchdog.js';

export type RedisPorts = Pick<BasePorts, 'clock' | 'logger' | 'meter'>;

const MAX_IN_FLIGHT = 10_000;
const PROBE_PAUSE_MS = 100;
/** The server is no longer the one to talk to. */
const DEPOSED = /^(READONLY|CLUSTERDOWN|MASTERDOWN)\b/;
const UNAVAILABLE = new Error('Redis is unavailable');
const CROWDED = new Error(`${MAX_IN_FLIGHT} commands are waiting for Redis`);

const UP = { name: 'axon_redis_up', help: '1 while Redis answers in time.', labels: [] };
const ERRORS = {
  name: 'axon_redis_errors_total',
  help: 'Redis commands that failed, timed out or could not be sent.',
  labels: [],
};

/** One connection for all that Axon keeps in Redis. It looks after itself until it is closed. */
export class RedisConnection {
  /** Resolves within a second, whether or not Redis is there. */
  readonly started: Promise<void>;
  /** Put it before every key and channel. */
  readonly prefix: string;
  /** For logs: it holds no password. */
  readonly address: string;
  private readonly kept: KeptSession<RedisSession>;
  private readonly watchdog: Watchdog;
  private readonly up: UpGauge;
  private readonly errors: Counter;
  private readonly warnRefused: (fields: LogFields) => void;
  private session: RedisSession | undefined;
  private answering = false;
  private dropSession: (cause: unknown) => void = () => undefined;

  constructor(
    private readonly config: RedisConnectionConfig,
    readonly ports: RedisPorts,
  ) {
    this.prefix = config.prefix;
    this.address = config.nodes.map(({ host, port }) => `${host}:${port}`).join(',');
    this.up = new UpGauge(ports.meter.gauge(UP));
    this.errors = ports.meter.counter(ERRORS).with();
    this.warnRefused = occasionalWarning(ports, 'redis command failed');
    this.watchdog = new Watchdog(config.timeoutMs, (error) => this.suspend(error));
    this.kept = new KeptSession(ports.clock, {
      create: (lost) => {
        this.dropSession = lost;
        return new RedisSession(createClient(config), lost);
      },
      up: (session) => {
        this.session = session;
        this.resume();
      },
      down: (cause) => {
        if (this.answering || !this.session) this.warnUnavailable(cause);
        this.forgetSession();
      },
    });
    this.started = this.kept.started;
  }

  /** While false, `run` rejects at once. */
  get available(): boolean {
    return this.answering;
  }

  /** A further client, to subscribe with. It is not connected yet, and the caller closes it. */
  createListener(): RedisClient {
    if (!this.config.cluster) return createClient(this.config);
    // Every node hears every message, and a cluster client would hide a lost subscription.
    const [master] = this.session ? mastersOf(this.session.client) : [];
    const { host, port } = master?.options ?? {};
    if (host === undefined || port === undefined) throw UNAVAILABLE;
    return createClient({ ...this.config, cluster: false, nodes: [{ host, port }] });
  }

  /** Sends one command. After a rejection it may or may not have been carried out. */
  async run<T>(command: (client: RedisClient) => Promise<T>): Promise<T> {
    const { session } = this;
    try {
      if (!session || !this.answering) throw UNAVAILABLE;
      if (this.watchdog.size >= MAX_IN_FLIGHT) throw CROWDED;
      return await this.watchdog.watch(command(session.client));
    } catch (error) {
      this.errors.add(1);
      if (this.answering && session === this.session) this.refused(messageOf(error));
      throw error;
    }
  }

  close(): void {
    this.kept.close();
    this.forgetSession();
    this.up.close();
  }

  private refused(cause: string): void {
    if (DEPOSED.test(cause)) this.dropSession(cause);
    else this.warnRefused({ address: this.address, cause });
  }

  private suspend({ message }: Error): void {
    if (!this.answering || !this.session) return;
    this.setAnswering(false);
    this.warnUnavailable(message);
    this.probe(this.session);
  }

  /** No request is spent on finding out whether Redis is back. */
  private probe(session: RedisSession): void {
    if (session !== this.session) return;
    this.watchdog.watch(session.ping()).then(
      () => {
        if (session === this.session) this.resume();
      },
      () => this.ports.clock.setTimer(PROBE_PAUSE_MS, () => this.probe(session)),
    );
  }

  private resume(): void {
    this.setAnswering(true);
    this.ports.logger.info('redis available', { address: this.address });
  }

  private forgetSession(): void {
    this.session = undefined;
    this.setAnswering(false);
    this.watchdog.abort(UNAVAILABLE);
  }

  private setAnswering(answering: boolean): void {
    this.up.set(answering);
    this.answering = answering;
  }

  private warnUnavailable(cause: string): void {
    this.ports.logger.warn('redis unavailable', { address: this.address, cause });
  }
}
