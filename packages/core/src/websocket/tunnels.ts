import type { WebSocketConfig } from '../model/index.js';
import type { ByteChannel } from '../ports/index.js';
import type { BasePorts } from '../runtime/context.js';
import { CloseCode } from './frames.js';
import { WebSocketMetrics } from './traffic.js';
import { Tunnel, type TunnelHost } from './tunnel.js';

const SHUTDOWN = 'Shutting down';

/** Every open WebSocket of the process. It outlives reloads, and so do they. */
export class Tunnels {
  private readonly host: TunnelHost;
  private closing = false;

  constructor(ports: BasePorts) {
    this.host = {
      ports,
      metrics: new WebSocketMetrics(ports.meter),
      // Unique, so that of two gateways in a row each takes only the pongs to its own pings.
      pingPayload: Buffer.from(ports.random.id()),
      open: new Set(),
    };
  }

  get size(): number {
    return this.host.open.size;
  }

  open(
    config: WebSocketConfig,
    requestId: string,
    client: ByteChannel,
    upstream: ByteChannel,
  ): void {
    const tunnel = new Tunnel(this.host, config, requestId, client, upstream);
    tunnel.start();
    if (this.closing) tunnel.close(CloseCode.goingAway, SHUTDOWN);
  }

  /** Sends 1001 both ways on every tunnel, and on any that opens later. */
  closeAll(): void {
    this.closing = true;
    for (const tunnel of this.host.open) tunnel.close(CloseCode.goingAway, SHUTDOWN);
  }
}
