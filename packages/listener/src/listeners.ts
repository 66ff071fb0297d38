import { isIPv4 } from 'node:net';
import { AddressSet, messageOf } from '@axon/core';
import type {
  Clock,
  ExchangeHandler,
  GatewayConfig,
  ListenerConfig,
  Logger,
  Meter,
  PendingChange,
  Service,
} from '@axon/core';
import type { Reception } from './accepted.js';
import { BindingChange } from './binding-change.js';
import { addressText, Binding, type SharedSockets } from './binding.js';
import { Connections, type Cohort } from './connections.js';
import type { Handshake, HttpEngine, TlsEngine } from './engines.js';
import { refusalCounter } from './refusal-counter.js';

export interface ListenerPorts {
  readonly handler: ExchangeHandler;
  readonly http1: HttpEngine;
  readonly http2: HttpEngine;
  readonly tls: TlsEngine;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly meter: Meter;
  /** In a worker. The process that holds the sockets announces them. */
  readonly sockets?: SharedSockets;
}

export interface Listeners extends Service {
  addresses(): { id: string; url: string }[];
  /** A listener's TCP port under the config that was last prepared. Never 0. */
  preparedPort(id: string): number | undefined;
}

interface Listener {
  /** The same for as long as the listening socket can be kept. */
  readonly key: string;
  readonly binding: Binding;
  readonly reception: Reception;
  /** The same for as long as open connections may stay. */
  readonly terms: string;
  readonly cohort: Cohort;
  /** The same for as long as TLS sessions may be resumed. */
  readonly tlsSettings: string;
}

function urlOf({ binding: { address }, reception }: Listener): string {
  if (address.kind === 'unix') return addressText(address);
  const host = address.host === '' ? '0.0.0.0' : address.host;
  return `${reception.handshake ? 'https' : 'http'}://${addressText({ ...address, host })}`;
}

/** `[::]` takes IPv4 too, unless another listener has that side of the port. */
function isIpv6Only({ address }: ListenerConfig, all: readonly ListenerConfig[]): boolean {
  if (address.kind !== 'tcp' || address.host !== '::') return false;
  return all.some(
    ({ address: other }) =>
      other.kind === 'tcp' && other.port === address.port && isIPv4(other.host),
  );
}

class ListenerSet implements Listeners {
  private listeners: readonly Listener[] = [];
  private prepared: readonly Listener[] = [];
  private readonly connections: Connections;

  constructor(private readonly ports: ListenerPorts) {
    this.connections = new Connections(ports.clock, ports.meter);
  }

  addresses(): { id: string; url: string }[] {
    return this.listeners.map((each) => ({ id: each.reception.config.id, url: urlOf(each) }));
  }

  preparedPort(id: string): number | undefined {
    const address = this.prepared.find((each) => each.reception.config.id === id)?.binding.address;
    return address?.kind === 'tcp' ? address.port : undefined;
  }

  async prepare(config: GatewayConfig): Promise<PendingChange> {
    const next = config.listeners.map((listener) => this.plan(listener, config));
    const without = (listeners: readonly Listener[], others: readonly Listener[]) =>
      listeners.filter(({ key }) => !others.some((other) => other.key === key));
    const leaving = without(this.listeners, next).map(({ binding }) => binding);
    const change = new BindingChange(leaving, this.ports.logger);
    const added = without(next, this.listeners);
    await change.open(
      added.map(({ binding, reception }) => ({ binding, config: reception.config })),
    );
    this.prepared = next;
    return {
      commit: () => {
        for (const binding of leaving) binding.close();
        this.switchTo(next, config);
      },
      rollback: () => change.undo(),
    };
  }

  stop(withinMs: number): Promise<void> {
    for (const { binding } of this.listeners) binding.close();
    this.listeners = [];
    return this.connections.retireAll(withinMs);
  }

  private plan(config: ListenerConfig, gateway: GatewayConfig): Listener {
    const { clock, logger, http1, http2, sockets } = this.ports;
    const { limits, protocols, trustedProxies } = gateway;
    const { id, address, tls, proxyProtocol } = config;
    const ipv6Only = isIpv6Only(config, gateway.listeners);
    const anyPort = address.kind === 'tcp' && address.port === 0;
    const key = JSON.stringify([addressText(address), ipv6Only, anyPort && id]);
    const old = this.listeners.find((listener) => listener.key === key);
    const terms = JSON.stringify([id, !tls, tls?.clientCa, proxyProtocol && trustedProxies]);
    const tlsSettings = JSON.stringify([tls, protocols.http2]);
    const countRefusal = refusalCounter(this.ports.meter, id);
    const settings = { handler: this.handle, clock, limits, protocols, countRefusal };
    return {
      key,
      terms,
      tlsSettings,
      binding: old?.binding ?? new Binding(address, ipv6Only, logger, sockets && { sockets, key }),
      cohort: old?.terms === terms ? old.cohort : new Set(),
      reception: {
        config,
        clock,
        logger,
        countRefusal,
        trustedProxies: new AddressSet(trustedProxies),
        headerTimeoutMs: limits.headerTimeoutMs,
        handshake:
          old?.tlsSettings === tlsSettings
            ? old.reception.handshake
            : this.handshakeFor(config, protocols.http2),
        http1: http1(settings),
        http2: protocols.http2 ? http2(settings) : undefined,
      },
    };
  }

  private handshakeFor({ id, tls }: ListenerConfig, http2: boolean): Handshake | undefined {
    try {
      return tls && this.ports.tls(tls, [...(http2 ? ['h2'] : []), 'http/1.1', 'http/1.0']);
    } catch (error) {
      throw new Error(`listener "${id}" cannot use TLS: ${messageOf(error)}`, { cause: error });
    }
  }

  private switchTo(next: readonly Listener[], config: GatewayConfig): void {
    const previous = this.listeners;
    const announced = this.addresses();
    this.listeners = next;
    this.connections.limit = config.limits.maxConnections;
    for (const { cohort } of previous) {
      if (next.some((listener) => listener.cohort === cohort)) continue;
      void this.connections.retire(cohort, config.shutdownTimeoutMs);
    }
    for (const { binding, reception, cohort } of next) {
      binding.serve((socket) => this.connections.admit(socket, reception, cohort));
    }
    if (!this.ports.sockets) announceListeners(this.ports.logger, announced, this.addresses());
  }

  private readonly handle: ExchangeHandler = (exchange) => {
    try {
      this.ports.handler(exchange);
    } catch (error) {
      this.ports.logger.error('request handler failed', { error: messageOf(error) });
      exchange.response.abort();
    }
  };
}

type Addresses = Readonly<ReturnType<Listeners['addresses']>>;

export function announceListeners(logger: Logger, before: Addresses, after: Addresses): void {
  const logMissing = (message: string, these: Addresses, from: Addresses) => {
    for (const { id, url } of these) {
      if (from.some((other) => other.id === id && other.url === url)) continue;
      logger.info(message, { listener: id, url });
    }
  };
  logMissing('stopped listening', before, after);
  logMissing('listening', after, before);
}

export function createListeners(ports: ListenerPorts): Listeners {
  return new ListenerSet(ports);
}
