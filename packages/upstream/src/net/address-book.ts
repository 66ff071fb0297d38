import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { messageOf, type Clock, type Logger, type SocketAddress, type Timer } from '@axon/core';

export const REFRESH_MS = 10_000;
export const SHUN_MS = 10_000;

export type Resolver = (name: string) => Promise<readonly string[]>;

export const systemResolver: Resolver = async (name) =>
  (await lookup(name, { all: true })).map(({ address }) => address);

/** One address of a target. It is the same object for as long as the name resolves to it. */
export class Endpoint {
  /** The name no longer resolves to it. */
  gone = false;
  /** After a failed connection, other addresses are preferred until this time. */
  shunnedUntil = 0;
  tlsSession: Buffer | undefined;

  constructor(readonly address: SocketAddress) {}
}

interface Ports {
  readonly clock: Clock;
  readonly logger: Logger;
  readonly resolve: Resolver;
}

/** The current addresses of one target, handed out in turn. */
export class AddressBook {
  private endpoints: Endpoint[] = [];
  private byHost = new Map<string, Endpoint>();
  private turn = 0;
  private lookup: Promise<void> | undefined;
  private timer: Timer | undefined;
  private failing = false;
  private closed = false;
  private readonly goneListeners: (() => void)[] = [];

  constructor(
    private readonly address: SocketAddress,
    private readonly ports: Ports,
  ) {
    if (address.kind !== 'tcp' || isIP(address.host)) this.endpoints = [new Endpoint(address)];
  }

  /** Undefined until the name has been resolved. */
  next(): Endpoint | undefined {
    const { endpoints } = this;
    if (endpoints.length < 2) return endpoints[0];
    const now = this.ports.clock.now();
    // One step more than a full round, so that the turn moves on even when all are shunned.
    for (let step = 0; ; step += 1) {
      const endpoint = endpoints[this.turn % endpoints.length];
      this.turn = (this.turn + 1) % endpoints.length;
      if (step === endpoints.length || (endpoint && endpoint.shunnedUntil <= now)) return endpoint;
    }
  }

  /** Every address, in the order to try them. */
  async candidates(preferred: Endpoint | undefined): Promise<Endpoint[]> {
    if (this.endpoints.length === 0) {
      await (this.lookup ??= this.refresh().finally(() => (this.lookup = undefined)));
    }
    const first = preferred && !preferred.gone ? preferred : this.next();
    const others = this.endpoints.filter((endpoint) => endpoint !== first);
    others.sort((a, b) => a.shunnedUntil - b.shunnedUntil);
    return first ? [first, ...others] : others;
  }

  shun(endpoint: Endpoint): void {
    endpoint.shunnedUntil = this.ports.clock.now() + SHUN_MS;
  }

  /** Calls the listener whenever endpoints have become `gone`. */
  onGone(listener: () => void): void {
    this.goneListeners.push(listener);
  }

  close(): void {
    this.closed = true;
    this.timer?.cancel();
  }

  /** Rejects only when there is no earlier answer to keep. */
  private async refresh(): Promise<void> {
    if (this.address.kind !== 'tcp') return;
    const { host: name, port } = this.address;
    try {
      const hosts = await this.ports.resolve(name);
      if (hosts.length === 0) throw new Error(`${name} has no address`);
      this.failing = false;
      this.adopt(hosts, port);
    } catch (error) {
      if (this.endpoints.length === 0) throw error;
      if (!this.failing) {
        const fields = { name, error: messageOf(error) };
        this.ports.logger.warn('A name did not resolve; its last addresses stay in use', fields);
      }
      this.failing = true;
    }
    if (!this.closed) this.timer = this.ports.clock.setTimer(REFRESH_MS, () => void this.refresh());
  }

  private adopt(hosts: readonly string[], port: number): void {
    const before = this.byHost;
    this.byHost = new Map(
      hosts.map((host) => [host, before.get(host) ?? new Endpoint({ kind: 'tcp', host, port })]),
    );
    this.endpoints = [...this.byHost.values()];
    const gone = [...before].filter(([host]) => !this.byHost.has(host));
    for (const [, endpoint] of gone) endpoint.gone = true;
    if (gone.length > 0) for (const listener of this.goneListeners) listener();
  }
}
