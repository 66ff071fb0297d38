import type { Socket } from 'node:net';
import { codeOf } from '../errors.js';
import { DirectSocket } from '../net/direct-socket.js';
import { Loan } from '../net/read-memory.js';
import { ContinueFilter } from './continue-filter.js';

type WriteCallback = (error?: Error | null) => void;

/**
 * Stands between a socket and undici, through the socket's own stream methods, where undici
 * alone would lose a valid response.
 */
export class Wire {
  /** Some of the response to the current request has come. */
  answered = false;
  /** The peer reset the connection, which undici can take for the end of a body. */
  wasReset = false;
  /** Present while the parser works on a chunk that could be used again. */
  loan: Loan | undefined;
  private flowing = true;
  /** A read on its way to the parser, past the stream. */
  private direct: Buffer | undefined;
  private readonly filter: ContinueFilter;
  private readonly original: Pick<Socket, 'read' | 'destroy' | '_write' | '_writev'>;

  constructor(
    readonly socket: Socket,
    maxHeadSize: number,
  ) {
    this.filter = new ContinueFilter(maxHeadSize);
    const original = (this.original = {
      read: socket.read.bind(socket),
      destroy: socket.destroy.bind(socket),
      _write: socket._write.bind(socket),
      _writev: socket._writev?.bind(socket),
    });
    socket.read = (size) => this.read(size);
    socket.destroy = (error) => {
      if (codeOf(error) === 'ECONNRESET') this.salvage();
      return original.destroy(error);
    };
    socket._write = (chunk, encoding, done) => original._write(chunk, encoding, unlessCut(done));
    socket._writev = (chunks, done) => original._writev?.(chunks, unlessCut(done));
    if (socket instanceof DirectSocket) socket.takeRead = (chunk) => this.parseNow(chunk);
  }

  expectResponse(): void {
    this.answered = false;
    this.filter.expectResponse();
  }

  /**
   * Pauses below the parser. Were the parser paused on a body's last byte, undici would take a
   * close that follows for a cut.
   */
  setFlowing(flowing: boolean): void {
    if (this.flowing === flowing) return;
    this.flowing = flowing;
    // Later, as the parser is shared by all connections and may be running now.
    if (flowing) process.nextTick(() => this.socket.emit('readable'));
  }

  /** undici accepts only a path, so `*` is put in as the head is written. */
  sendAsteriskTarget(): void {
    const { socket } = this;
    const write = socket.write.bind(socket);
    socket.write = (head: string) => {
      socket.write = write;
      return write(head.replace(' / ', ' * '), 'latin1');
    };
  }

  /** Gives the socket back as it was, for use after an upgrade. */
  detach(): Socket {
    if (this.socket instanceof DirectSocket) this.socket.takeRead = undefined;
    return Object.assign(this.socket, this.original, { allowHalfOpen: true });
  }

  /** False if the parser did not take the chunk. */
  private parseNow(chunk: Buffer): boolean {
    if (!this.flowing) return false;
    this.direct = chunk;
    this.loan = Loan.of(chunk);
    this.socket.emit('readable');
    this.loan?.settle();
    this.loan = undefined;
    return this.takeDirect() === undefined;
  }

  private takeDirect(): Buffer | undefined {
    const { direct } = this;
    this.direct = undefined;
    return direct;
  }

  private read(size: number | undefined): Buffer | null {
    while (this.flowing) {
      const chunk = this.takeDirect() ?? (this.original.read(size) as Buffer | null);
      if (chunk === null) break;
      this.answered = true;
      const passed = this.filter.pass(chunk);
      if (passed.length > 0) return passed;
    }
    return null;
  }

  /** What came before a reset may be a whole response, and a destroyed socket is not parsed. */
  private salvage(): void {
    if (!this.flowing && !this.socket.destroyed) {
      this.flowing = true;
      this.socket.emit('readable');
    }
    this.wasReset = true;
  }
}

/**
 * A server may answer and close during an upload. The failed write would destroy the socket with
 * that answer unread, so it is left pending: reading finds the answer, and then the close.
 */
function unlessCut(done: WriteCallback): WriteCallback {
  return (error) => {
    if (error && ['EPIPE', 'ECONNRESET'].includes(codeOf(error))) return;
    done(error);
  };
}
