import type { WebSocketConfig } from '../model/index.js';
import type { ByteChannel } from '../ports/index.js';
import type { BasePorts } from '../runtime/context.js';
import { Deadline } from '../runtime/deadline.js';
import { CloseCode, closePayload, controlFrame, Opcode } from './frames.js';
import { Peer, type PeerLink } from './peer.js';
import type { WebSocketMetrics } from './traffic.js';

/** How long peers get to finish a close that Axon began. */
export const OWN_CLOSE_WAIT_MS = 5000;
/** Longer, since a slow reader may still have data ahead of the other peer's close frame. */
export const PEER_CLOSE_WAIT_MS = 30_000;

/** What every tunnel shares. */
export interface TunnelHost {
  readonly ports: BasePorts;
  readonly metrics: WebSocketMetrics;
  readonly pingPayload: Buffer;
  readonly open: Set<Tunnel>;
}

function after(start: number, delayMs: number): number {
  return delayMs === 0 ? Infinity : start + delayMs;
}

/** One WebSocket between a client and an upstream: its timers, and how it closes. */
export class Tunnel implements PeerLink {
  sealed = false;
  private readonly client: Peer;
  private readonly upstream: Peer;
  private readonly deadline: Deadline;
  private readonly expiresAt: number;
  private activeAt: number;
  private pingAt: number;
  private cutAt = Infinity;

  constructor(
    private readonly host: TunnelHost,
    readonly config: WebSocketConfig,
    private readonly requestId: string,
    client: ByteChannel,
    upstream: ByteChannel,
  ) {
    const { clock } = host.ports;
    this.client = new Peer(client, this, host.metrics.ingress);
    this.upstream = new Peer(upstream, this, host.metrics.egress);
    this.deadline = new Deadline(clock, () => this.onTime());
    this.activeAt = clock.now();
    this.expiresAt = after(this.activeAt, config.maxDurationMs);
    this.pingAt = after(this.activeAt, config.pingIntervalMs);
  }

  get pingPayload(): Buffer {
    return this.host.pingPayload;
  }

  start(): void {
    this.host.open.add(this);
    this.host.metrics.connections.add(1);
    this.schedule(this.activeAt);
    this.client.channel.read(this.client);
    this.upstream.channel.read(this.upstream);
  }

  opposite(peer: Peer): Peer {
    return peer === this.client ? this.upstream : this.client;
  }

  markActive(): void {
    if (this.config.idleTimeoutMs > 0) this.activeAt = this.host.ports.clock.now();
  }

  close(code: number, reason: string): void {
    if (this.sealed || !this.host.open.has(this)) return;
    this.sealed = true;
    this.host.ports.logger.debug('Closing a WebSocket', {
      requestId: this.requestId,
      code,
      reason,
    });
    this.windDown(code, OWN_CLOSE_WAIT_MS);
    const payload = closePayload(code, reason);
    this.client.sendClose(controlFrame(Opcode.close, payload));
    this.upstream.sendClose(controlFrame(Opcode.close, payload, this.maskKey()));
  }

  windDown(code: number, waitMs = PEER_CLOSE_WAIT_MS): void {
    if (this.cutAt === Infinity) this.host.metrics.closed(code);
    const cutAt = this.host.ports.clock.now() + waitMs;
    if (cutAt >= this.cutAt) return;
    this.cutAt = cutAt;
    this.deadline.set(waitMs);
  }

  peerClosed(): void {
    if (!this.client.closed || !this.upstream.closed) return;
    this.deadline.cancel();
    this.host.open.delete(this);
  }

  private get idleAt(): number {
    return after(this.activeAt, this.config.idleTimeoutMs);
  }

  private onTime(): void {
    const now = this.host.ports.clock.now();
    if (this.cutAt !== Infinity) {
      this.client.channel.destroy();
      this.upstream.channel.destroy();
    } else if (now >= this.expiresAt) this.close(CloseCode.goingAway, 'Maximum duration reached');
    else if (now >= this.idleAt) this.close(CloseCode.goingAway, 'Idle timeout');
    else {
      if (now >= this.pingAt) this.keepAlive(now);
      this.schedule(now);
    }
  }

  private keepAlive(now: number): void {
    const dead = [this.client, this.upstream].filter((peer) => peer.unresponsive);
    if (dead.length > 0) {
      this.close(CloseCode.goingAway, 'Ping not answered');
      for (const peer of dead) peer.channel.destroy();
      return;
    }
    this.pingAt = now + this.config.pingIntervalMs;
    this.client.sendPing(controlFrame(Opcode.ping, this.pingPayload));
    this.upstream.sendPing(controlFrame(Opcode.ping, this.pingPayload, this.maskKey()));
  }

  private schedule(now: number): void {
    const dueAt = Math.min(this.expiresAt, this.idleAt, this.pingAt);
    if (this.cutAt === Infinity && dueAt !== Infinity) this.deadline.set(Math.ceil(dueAt - now));
  }

  /** It need not be secret: masks guard against payloads that an attacker chose, and ours are fixed. */
  private maskKey(): number {
    return Math.floor(this.host.ports.random.next() * 2 ** 32);
  }
}
