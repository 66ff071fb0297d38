import type { ByteChannel } from '../ports/index.js';

/** The writing half of a channel, which knows whether it is full. */
export class Outlet {
  blocked = false;
  private open = true;

  constructor(
    private readonly channel: ByteChannel,
    private readonly listener: { unblocked(): void },
  ) {}

  write(bytes: Buffer): void {
    if (!this.open || this.channel.write(bytes) || this.blocked) return;
    this.blocked = true;
    this.channel.onDrain(() => this.unblock());
  }

  /** Later writes are dropped, so nobody need wait for room any more. */
  end(): void {
    if (!this.open) return;
    this.open = false;
    this.channel.end();
    this.unblock();
  }

  private unblock(): void {
    if (!this.blocked) return;
    this.blocked = false;
    this.listener.unblocked();
  }
}
