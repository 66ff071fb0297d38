import { isDeepStrictEqual } from 'node:util';
import { messageOf } from '@axon/core';
import { addressText } from '@axon/listener';
import type { NativeOptions } from './native.js';
import { checkOptions, QuicServer, type ServerParts, type Terms } from './server.js';

const BIND_RETRY_MS = 1000;

export interface EndpointPlan {
  readonly terms: Terms;
  /** Nothing while the listener has no certificate. */
  readonly options: () => NativeOptions | undefined;
  readonly shutdownTimeoutMs: number;
}

/** One UDP address over time. It binds again whenever its certificate or tuning changes. */
export class Endpoint {
  private server: QuicServer | undefined;
  private plan: EndpointPlan | undefined;
  private following = false;

  constructor(
    /** An IP address, or empty for every address of both families. */
    readonly host: string,
    readonly port: number,
    private readonly parts: ServerParts,
    /** Settles when the endpoints that this one replaces have freed the port. */
    private readonly portIsFree: () => Promise<unknown>,
  ) {}

  get isServing(): boolean {
    return this.server?.terms !== undefined;
  }

  get address(): string {
    return addressText({ kind: 'tcp', host: this.host || '0.0.0.0', port: this.port });
  }

  has(options: NativeOptions | undefined): boolean {
    return isDeepStrictEqual(options, this.server?.options);
  }

  /** Throws when the port cannot be bound. Nothing is served until `follow` is called. */
  bind(options: NativeOptions): QuicServer {
    const open = (host: string) => new QuicServer(host, this.port, options, this.parts);
    try {
      return (this.server = open(this.host || '::'));
    } catch (error) {
      // On a machine without IPv6, TCP falls back in the same way.
      if (this.host !== '' || /in use/i.test(messageOf(error))) throw error;
      return (this.server = open('0.0.0.0'));
    }
  }

  follow(plan: EndpointPlan): void {
    const { server, plan: previous } = this;
    this.plan = plan;
    if (server && !previous) this.serve(server, plan);
    else if (server?.terms) server.terms = plan.terms;
    if (previous && previous.terms.listenerId !== plan.terms.listenerId) server?.drain();
    this.refresh();
  }

  /** The certificate may have changed. */
  refresh(): void {
    if (this.following) return;
    this.following = true;
    void this.catchUp();
  }

  /** Takes no new request from this moment. */
  async close(withinMs: number): Promise<void> {
    this.plan = undefined;
    await this.server?.close(withinMs);
  }

  private async catchUp(): Promise<void> {
    let lastCause: string | undefined;
    await this.portIsFree();
    for (let { plan } = this; plan; { plan } = this) {
      const { server } = this;
      const options = plan.options();
      if (this.has(options)) break;
      try {
        if (server) await this.retire(server, options, plan.shutdownTimeoutMs);
        else if (options) this.serve(this.bind(options), plan);
      } catch (error) {
        const cause = messageOf(error);
        const fields = { listener: plan.terms.listenerId, address: this.address, cause };
        if (cause !== lastCause) this.parts.logger.error('cannot renew HTTP/3', fields);
        lastCause = cause;
        // A certificate that the library refuses will not get better, and the old one serves on.
        if (server) break;
        await new Promise<void>((resolve) => this.parts.clock.setTimer(BIND_RETRY_MS, resolve));
      }
    }
    this.following = false;
  }

  /** Two servers on one port would get each other's packets, so the old one has to go first. */
  private async retire(server: QuicServer, next: NativeOptions | undefined, withinMs: number) {
    if (next) checkOptions(this.parts.library, next);
    await server.lull(withinMs);
    await server.close(withinMs);
    this.server = undefined;
  }

  private serve(server: QuicServer, { terms }: EndpointPlan): void {
    server.terms = terms;
    this.parts.logger.info('serving HTTP/3', { listener: terms.listenerId, address: this.address });
  }
}
