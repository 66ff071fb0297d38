import type {
  AcmeConfig,
  AcmeStorage,
  BasePorts,
  CertificateIssuer,
  GatewayConfig,
  IssuedCertificate,
  PendingChange,
  RedisConnectionConfig,
} from '@axon/core';
import { Archive } from './archive.js';
import type { PlaceOrder } from './authority.js';
import { createDiskStorage } from './disk-storage.js';
import { toCertificate } from './records.js';
import { Renewal } from './renewal.js';

export interface SharedStorage {
  readonly storage: AcmeStorage;
  release(): void;
}

export interface IssuerPorts extends BasePorts {
  readonly openShared: (config: RedisConnectionConfig) => Promise<SharedStorage>;
}

type Renewals = ReadonlyMap<string, Renewal>;

class Issuer implements CertificateIssuer {
  private live: Renewals = new Map();
  private pending: Renewals = new Map();
  private readonly leases = new Map<Renewal, SharedStorage>();
  private readonly stopping = new Set<Promise<void>>();
  private readonly subscribers = new Set<() => void>();

  constructor(private readonly ports: IssuerPorts) {}

  issued(): IssuedCertificate[] {
    const all = new Set([...this.live.values(), ...this.pending.values()]);
    return [...all].flatMap((renewal) => renewal.issued());
  }

  subscribe(onChange: () => void): () => void {
    this.subscribers.add(onChange);
    return () => this.subscribers.delete(onChange);
  }

  async answerChallenge(token: string): Promise<string | undefined> {
    for (const { parts } of this.live.values()) {
      const answer = await parts.archive.challenge(token).catch(() => undefined);
      if (answer !== undefined) return answer;
    }
    return undefined;
  }

  async prepare(config: GatewayConfig): Promise<PendingChange> {
    const tables = config.listeners.flatMap(({ tls }) => tls?.acme ?? []);
    const redis = config.redis?.connection;
    const next = new Map<string, Renewal>();
    for (const table of tables) {
      const id = JSON.stringify([table, redis]);
      next.set(id, next.get(id) ?? this.live.get(id) ?? (await this.load(table, redis)));
    }
    this.pending = next;
    return { commit: () => this.switchTo(next), rollback: () => this.switchTo(this.live) };
  }

  beginStop(): void {
    for (const renewal of this.live.values()) this.retire(renewal);
  }

  async stop(withinMs: number): Promise<void> {
    this.beginStop();
    await new Promise<void>((resolve) => {
      const timer = this.ports.clock.setTimer(withinMs, resolve);
      void Promise.all(this.stopping).then(() => {
        timer.cancel();
        resolve();
      });
    });
  }

  /** Shared storage that is down fails at once, and the disk's copies serve. */
  private async load(
    config: AcmeConfig,
    redis: RedisConnectionConfig | undefined,
  ): Promise<Renewal> {
    const shared = redis && (await this.ports.openShared(redis));
    const { clock, logger } = this.ports;
    const archive = new Archive(
      config,
      createDiskStorage(config.cacheDir),
      shared?.storage,
      logger,
    );
    // A start with nothing to order does not pay for loading acme-client.
    const placeOrder: PlaceOrder = async (request) =>
      (await import('./order.js')).ordersFrom(config, clock)(request);
    const renewal = new Renewal({
      ...this.ports,
      config,
      archive,
      placeOrder,
      onChange: this.announce,
    });
    if (shared) this.leases.set(renewal, shared);
    const inService = this.issued().filter(({ directory }) => directory === config.directory);
    const distinct = new Map(inService.map((each) => [each.cert, each]));
    renewal.adopt([
      ...[...distinct.values()].map(toCertificate),
      ...(await archive.certificates()),
    ]);
    return renewal;
  }

  private switchTo(next: Renewals): void {
    const previous = this.live;
    const known = new Map([...previous, ...this.pending]);
    this.live = next;
    this.pending = new Map();
    for (const [id, renewal] of known) if (!next.has(id)) this.retire(renewal);
    for (const [id, renewal] of next) if (!previous.has(id)) renewal.start();
    this.announce();
  }

  private retire(renewal: Renewal): void {
    const stopped = renewal.stop().finally(() => {
      this.stopping.delete(stopped);
      this.leases.get(renewal)?.release();
      this.leases.delete(renewal);
    });
    this.stopping.add(stopped);
  }

  private readonly announce = (): void => {
    for (const onChange of this.subscribers) onChange();
  };
}

export function createIssuer(ports: IssuerPorts): CertificateIssuer {
  return new Issuer(ports);
}
