import type { Socket } from 'node:net';
import { flushAtEndOfTurn } from '@axon/listener';

/** Up to here, copying a chunk costs less than a second entry in a write. */
const MAX_COPIED = 2048;
const MAX_GATHERED = 8192;

type OnSent = (error?: Error | null) => void;

/** Gathers the small writes of one turn, so that a small response is one system call. */
export class Output {
  /** How much of the next status line has left already, as probes. */
  sentAhead = 0;
  private gathered = '';
  private flushDue = false;
  private onFlushed: OnSent | undefined;

  constructor(private readonly socket: Socket) {}

  /** Not `writableNeedDrain`, which a large write sets even if the kernel takes it at once. */
  get hasRoom(): boolean {
    return this.socket.writableLength < this.socket.writableHighWaterMark;
  }

  get holdsNoChunk(): boolean {
    return this.socket.writable && this.socket.writableLength === 0;
  }

  /** One character per byte. */
  text(text: string): void {
    this.gathered += this.sentAhead === 0 ? text : text.slice(this.sentAhead);
    this.sentAhead = 0;
  }

  bytes(chunk: Buffer): void {
    if (chunk.length <= MAX_COPIED && this.gathered.length <= MAX_GATHERED) {
      this.gathered += chunk.toString('latin1');
    } else if (this.socket.writable) {
      this.socket.cork();
      this.send();
      this.socket.write(chunk);
      this.socket.uncork();
    }
  }

  /** Writes made together wake a peer once, which costs the kernel less than a wake-up for each. */
  sendSoon(onSent?: OnSent): void {
    this.onFlushed ??= onSent;
    if (this.flushDue) return;
    this.flushDue = true;
    flushAtEndOfTurn(this);
  }

  flush(): void {
    const { onFlushed } = this;
    this.flushDue = false;
    this.onFlushed = undefined;
    this.send(onFlushed);
  }

  /** `onSent` is called later, once the kernel has everything or the write has failed. */
  send(onSent?: OnSent): void {
    const { gathered, socket } = this;
    this.gathered = '';
    if (!socket.writable) return;
    if (gathered !== '' || (onSent && socket.writableLength > 0)) {
      socket.write(gathered, 'latin1', onSent);
    } else if (onSent) {
      process.nextTick(onSent);
    }
  }

  drop(): void {
    this.gathered = '';
  }
}
