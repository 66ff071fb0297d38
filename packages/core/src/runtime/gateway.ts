import type { GatewayConfig } from '../model/index.js';
import type { Clock, PendingChange, Service } from '../ports/index.js';

/** Applies each config to all its services or to none, and stops them in the reverse order. */
export class Gateway {
  private live: GatewayConfig | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private stopping: Promise<void> | undefined;

  constructor(
    private readonly services: readonly Service[],
    private readonly clock: Clock,
  ) {}

  get config(): GatewayConfig | undefined {
    return this.live;
  }

  /** If it rejects, the config that was live serves on, whole. */
  apply(config: GatewayConfig): Promise<void> {
    if (this.stopping) return Promise.reject(new Error('the gateway is stopping'));
    return this.enqueue(() => this.transact(config));
  }

  stop(): Promise<void> {
    return (this.stopping ??= this.enqueue(async () => {
      const deadline = this.clock.now() + (this.live?.shutdownTimeoutMs ?? 0);
      for (const service of this.services) service.beginStop?.();
      for (const service of this.services.toReversed()) {
        await service.stop(Math.max(0, deadline - this.clock.now()));
      }
    }));
  }

  private enqueue(work: () => Promise<void>): Promise<void> {
    const done = this.queue.then(work);
    this.queue = done.catch(() => undefined);
    return done;
  }

  private async transact(config: GatewayConfig): Promise<void> {
    const changes: PendingChange[] = [];
    try {
      for (const service of this.services) changes.push(await service.prepare(config));
    } catch (error) {
      for (const change of changes.reverse()) await change.rollback();
      throw error;
    }
    this.live = config;
    for (const change of changes) change.commit();
    for (const { settled } of changes) if (settled) await settled;
  }
}
