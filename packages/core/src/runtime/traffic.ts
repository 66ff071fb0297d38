import { runLifecycle } from '../lifecycle/lifecycle.js';
import { TrafficMetrics } from '../lifecycle/traffic-metrics.js';
import type { GatewayConfig } from '../model/index.js';
import type { ExchangeHandler, PendingChange, Service } from '../ports/index.js';
import { Tunnels } from '../websocket/tunnels.js';
import { compileSnapshot, type SnapshotPorts } from './compile.js';
import type { BasePorts } from './context.js';
import { ResourceScope } from './registry.js';
import type { Snapshot } from './snapshot.js';

export type TrafficPorts = BasePorts & Omit<SnapshotPorts, 'tunnels'>;

/** Serves requests with the live snapshot, and frees an old one when its last request ends. */
export class Traffic implements Service {
  private readonly ports: BasePorts & SnapshotPorts;
  private readonly metrics: TrafficMetrics;
  private live: { readonly snapshot: Snapshot; readonly resources: ResourceScope } | undefined;
  private readonly held = new Set<ResourceScope>();
  private readonly releases = new Set<Promise<void>>();

  constructor(ports: TrafficPorts) {
    this.ports = { ...ports, tunnels: new Tunnels(ports) };
    this.metrics = new TrafficMetrics(ports.meter);
  }

  readonly handle: ExchangeHandler = (exchange) => {
    if (this.live) runLifecycle(this.live.snapshot, exchange);
    else exchange.response.abort();
  };

  async prepare(config: GatewayConfig): Promise<PendingChange> {
    const resources = new ResourceScope(this.live?.resources);
    this.held.add(resources);
    // Being live is one use, and each request in flight is another.
    let uses = 1;
    const hold = () => void (uses += 1);
    const letGo = () => {
      uses -= 1;
      if (uses === 0) this.release(resources);
    };

    try {
      const context = { config, ports: this.ports, resources };
      const snapshot = await compileSnapshot(context, this.metrics, { hold, letGo });
      return { commit: () => this.swap(snapshot, resources), rollback: letGo };
    } catch (error) {
      letGo();
      throw error;
    }
  }

  /** A tunnel never finishes by itself, so the listeners would wait for it in vain. */
  beginStop(): void {
    this.ports.tunnels.closeAll();
  }

  async stop(): Promise<void> {
    new ResourceScope(this.live?.resources).commit();
    this.live = undefined;
    for (const resources of this.held) this.release(resources);
    await Promise.all(this.releases);
  }

  private swap(snapshot: Snapshot, resources: ResourceScope): void {
    const previous = this.live;
    this.live = { snapshot, resources };
    resources.commit();
    previous?.snapshot.letGo();
  }

  private release(resources: ResourceScope): void {
    this.held.delete(resources);
    const release = resources.release().finally(() => this.releases.delete(release));
    this.releases.add(release);
  }
}
