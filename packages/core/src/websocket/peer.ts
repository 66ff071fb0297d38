import type { WebSocketConfig } from '../model/index.js';
import type { ByteChannel, ChannelReader } from '../ports/index.js';
import { FrameRelay, type FrameListener } from './frame-relay.js';
import { CloseCode, closeCodeOf, Opcode, type FrameHeader } from './frames.js';
import { Outlet } from './outlet.js';
import type { Traffic } from './traffic.js';

/** What a peer needs of its tunnel. */
export interface PeerLink {
  readonly config: WebSocketConfig;
  readonly pingPayload: Buffer;
  /** Axon has closed the tunnel itself, so no further frame is relayed. */
  readonly sealed: boolean;
  opposite(peer: Peer): Peer;
  markActive(): void;
  close(code: number, reason: string): void;
  /** A peer has sent a close frame, or stopped sending. */
  windDown(code: number): void;
  peerClosed(): void;
}

/** One end of a tunnel. It reads what that end sends, and passes it to the opposite one. */
export class Peer implements ChannelReader, FrameListener {
  closed = false;
  private readonly outlet: Outlet;
  private readonly relay = new FrameRelay(this);
  private messageOpcode: number = Opcode.continuation;
  private messageSize = 0;
  private paused = false;
  private owesPong = false;
  private sentClose = false;
  private gotClose = false;

  constructor(
    readonly channel: ByteChannel,
    private readonly link: PeerLink,
    private readonly traffic: Traffic,
  ) {
    this.outlet = new Outlet(channel, this);
  }

  /** Nothing at all has come since the last ping, and back-pressure does not explain that. */
  get unresponsive(): boolean {
    return this.owesPong && !this.congested;
  }

  private get congested(): boolean {
    return this.paused || this.outlet.blocked;
  }

  private get opposite(): Peer {
    return this.link.opposite(this);
  }

  sendPing(frame: Buffer): void {
    // A ping that has to wait for a frame boundary leaves late, so no answer is due by a set time.
    this.owesPong = !this.congested && this.opposite.relay.insert(frame);
  }

  sendClose(frame: Buffer): void {
    if (this.gotClose) return;
    this.gotClose = true;
    this.opposite.relay.insert(frame);
  }

  data(chunk: Buffer): boolean {
    const { opposite } = this;
    this.owesPong = false;
    this.relay.push(chunk);
    this.endIfAgreed();
    opposite.endIfAgreed();
    this.paused = opposite.outlet.blocked;
    return !this.paused;
  }

  end(): void {
    this.link.windDown(CloseCode.abnormal);
    this.opposite.outlet.end();
  }

  close(): void {
    this.closed = true;
    this.end();
    this.outlet.end();
    this.link.peerClosed();
  }

  unblocked(): void {
    const { opposite } = this;
    this.owesPong = false;
    if (!opposite.paused) return;
    opposite.paused = false;
    opposite.channel.resume();
  }

  dataFrame({ opcode, fin, payloadSize }: FrameHeader): boolean {
    if (opcode !== Opcode.continuation) {
      this.messageOpcode = opcode;
      this.messageSize = 0;
    }
    this.messageSize += payloadSize;
    const { maxFrameSize, maxMessageSize } = this.link.config;
    if (maxFrameSize > 0 && payloadSize > maxFrameSize) {
      this.link.close(CloseCode.tooBig, 'Frame too big');
    } else if (maxMessageSize > 0 && this.messageSize > maxMessageSize) {
      this.link.close(CloseCode.tooBig, 'Message too big');
    }
    if (this.link.sealed) return false;
    this.link.markActive();
    if (fin) this.traffic.message(this.messageOpcode);
    return true;
  }

  dataPayload(size: number): void {
    this.link.markActive();
    this.traffic.bytes.add(size);
  }

  controlFrame(opcode: number, payload: Buffer): boolean {
    if (opcode === Opcode.close) this.sentClose = true;
    if (this.link.sealed) return false;
    if (opcode === Opcode.pong && payload.equals(this.link.pingPayload)) return false;
    if (opcode === Opcode.close) {
      this.opposite.gotClose = true;
      this.link.windDown(closeCodeOf(payload));
    }
    this.traffic.message(opcode);
    this.dataPayload(payload.length);
    return true;
  }

  malformed(): void {
    // Its answer to our close frame could not be found in the stream, so none is waited for.
    this.sentClose = true;
    this.link.close(CloseCode.protocolError, 'Malformed frame');
  }

  output(bytes: Buffer): void {
    this.opposite.outlet.write(bytes);
  }

  private endIfAgreed(): void {
    if (this.sentClose && this.gotClose && !this.opposite.relay.hasWaiting) this.outlet.end();
  }
}
