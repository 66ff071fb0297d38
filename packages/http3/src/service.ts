import { lookup } from 'node:dns/promises';
import { messageOf } from '@axon/core';
import type { BasePorts, CertificateStore, Exchange, ExchangeHandler } from '@axon/core';
import type { GatewayConfig, Http3Config, PendingChange, Service } from '@axon/core';
import { refusalCounter } from '@axon/listener';
import { Advertisement } from './alt-svc.js';
import { chooseListeners, type QuicListener } from './choice.js';
import { Endpoint, type EndpointPlan } from './endpoint.js';
import { HandleGuard } from './handle-guard.js';
import { loadPeer } from './peer.js';
import { checkOptions, nativeOptions, type ServerParts } from './server.js';
import { SpoolBudget } from './spool.js';

export interface Http3Ports extends Pick<BasePorts, 'clock' | 'logger' | 'meter'> {
  readonly handler: ExchangeHandler;
  readonly certificates: Pick<CertificateStore, 'current' | 'subscribe'>;
  /** A listener's TCP port under the config that is being prepared. */
  readonly portOf: (listenerId: string) => number | undefined;
  /**
   * For every worker but one. The library finds a connection only in the process that accepted it,
   * and the kernel deals packets anew whenever a process binds or leaves the port.
   */
  readonly advertiseOnly?: boolean;
}

export interface Http3 extends Service {
  /** For an exchange that came over TCP: the same one, with `Alt-Svc` where that applies. */
  advertise(exchange: Exchange): Exchange;
}

class Http3Service implements Http3 {
  private advertisements = new Map<string, Advertisement>();
  private endpoints: readonly Endpoint[] = [];
  private readonly leaving = new Map<Endpoint, Promise<void>>();
  private warnings: readonly string[] = [];
  private readonly budget = new SpoolBudget();
  private readonly parts: ServerParts;
  private readonly unsubscribe: () => void;

  constructor(private readonly ports: Http3Ports) {
    const { clock, logger, meter, certificates } = ports;
    const library = loadPeer();
    const help = 'Open QUIC connections.';
    const gauge = meter.gauge({ name: 'axon_http3_connections', help, labels: [] }).with();
    gauge.set(0);
    const guard = new HandleGuard(library, clock);
    this.parts = { library, guard, clock, logger, connections: { open: 0, gauge } };
    this.unsubscribe = certificates.subscribe(() => {
      for (const endpoint of this.endpoints) endpoint.refresh();
    });
  }

  advertise(exchange: Exchange): Exchange {
    return this.advertisements.get(exchange.connection.listenerId)?.addTo(exchange) ?? exchange;
  }

  async prepare(config: GatewayConfig): Promise<PendingChange> {
    const { certificates, portOf, advertiseOnly } = this.ports;
    const { listeners, warnings } = chooseListeners(config);
    const plans = new Map<Endpoint, EndpointPlan>();
    const advertisements = new Map<string, Advertisement>();
    const rollback = async () => {
      const added = [...plans.keys()].filter((endpoint) => !this.endpoints.includes(endpoint));
      await Promise.all(added.map((endpoint) => endpoint.close(0)));
    };
    for (const listener of listeners) {
      const { id, tls, http3 } = listener;
      const port = portOf(id) ?? listener.port;
      const plan = this.plan(listener, http3, config);
      let endpoint: Endpoint | undefined;
      try {
        if (!advertiseOnly) endpoint = await this.reserve(listener.host, port, plan);
      } catch (error) {
        await rollback();
        const message = `listener "${id}" cannot serve HTTP/3 on UDP port ${port}`;
        throw new Error(`${message}: ${messageOf(error)}`, { cause: error });
      }
      if (endpoint) plans.set(endpoint, plan);
      const advertisement = new Advertisement(
        http3.advertisedPort ?? port,
        () => certificates.current(tls),
        () => endpoint?.isServing ?? true,
      );
      advertisements.set(id, advertisement);
    }
    const commit = () => {
      this.advertisements = advertisements;
      this.switchTo(plans, config.shutdownTimeoutMs);
      const news = warnings.filter((warning) => !this.warnings.includes(warning));
      if (!advertiseOnly) for (const warning of news) this.ports.logger.warn(warning);
      this.warnings = warnings;
    };
    return { commit, rollback };
  }

  async stop(withinMs: number): Promise<void> {
    const all = [...this.endpoints, ...this.leaving.keys()];
    this.unsubscribe();
    this.endpoints = [];
    await Promise.all(all.map((endpoint) => endpoint.close(withinMs)));
  }

  private plan({ id, tls }: QuicListener, http3: Http3Config, config: GatewayConfig): EndpointPlan {
    const { clock, certificates } = this.ports;
    const { limits, shutdownTimeoutMs } = config;
    const { handle: handler, budget } = this;
    const { maxStreams, idleTimeoutMs } = http3;
    return {
      shutdownTimeoutMs,
      terms: {
        listenerId: id,
        handler,
        clock,
        budget,
        limits,
        maxStreams,
        idleTimeoutMs,
        countRefusal: refusalCounter(this.ports.meter, id),
      },
      options: () => {
        const [first] = certificates.current(tls);
        return first && nativeOptions(first, http3);
      },
    };
  }

  /** Binds now if it can. A port that is still ours under another address has to be freed first. */
  private async reserve(name: string, port: number, plan: EndpointPlan): Promise<Endpoint> {
    const host = name === '' ? '' : (await lookup(name)).address;
    const kept = this.endpoints.find((each) => each.host === host && each.port === port);
    const onPort = (endpoints: Iterable<Endpoint>) =>
      [...endpoints].filter((each) => each.port === port);
    const portIsFree = () =>
      Promise.all(onPort(this.leaving.keys()).flatMap((each) => this.leaving.get(each) ?? []));
    const endpoint = kept ?? new Endpoint(host, port, this.parts, portIsFree);
    const options = plan.options();
    if (!options) return endpoint;
    if (onPort([...this.endpoints, ...this.leaving.keys()]).length === 0) endpoint.bind(options);
    else if (!endpoint.has(options)) checkOptions(this.parts.library, options);
    return endpoint;
  }

  private switchTo(plans: ReadonlyMap<Endpoint, EndpointPlan>, withinMs: number): void {
    for (const endpoint of this.endpoints.filter((each) => !plans.has(each))) {
      const closed = endpoint.close(withinMs).then(() => {
        this.leaving.delete(endpoint);
        this.ports.logger.info('stopped serving HTTP/3', { address: endpoint.address });
      });
      this.leaving.set(endpoint, closed);
    }
    this.endpoints = [...plans.keys()];
    for (const [endpoint, plan] of plans) endpoint.follow(plan);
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

/** Throws, with the command that installs it, when the QUIC package is missing. */
export function createHttp3(ports: Http3Ports): Http3 {
  return new Http3Service(ports);
}
