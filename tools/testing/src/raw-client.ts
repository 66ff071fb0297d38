import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { onTestFinished, vi } from 'vitest';

/** A connection that sends and shows exact bytes, one character each. */
export class RawClient {
  received = '';
  readonly closed: Promise<void>;

  constructor(readonly socket: Socket) {
    socket.on('data', (chunk: Buffer) => (this.received += chunk.toString('latin1')));
    socket.on('error', () => socket.destroy());
    this.closed = new Promise((resolve) => socket.once('close', () => resolve()));
  }

  static async connect(port: number): Promise<RawClient> {
    const socket = connect({ port, host: '127.0.0.1', noDelay: true });
    onTestFinished(() => void socket.destroy());
    await once(socket, 'connect');
    return new RawClient(socket);
  }

  send(bytes: string): this {
    this.socket.write(bytes, 'latin1');
    return this;
  }

  /** Everything received, once it holds `expected`. */
  until(expected: string | RegExp): Promise<string> {
    const check = () => {
      const { received } = this;
      if (typeof expected === 'string' ? received.includes(expected) : expected.test(received)) {
        return received;
      }
      throw new Error(`Waiting for ${String(expected)} in ${JSON.stringify(received.slice(-600))}`);
    };
    return vi.waitFor(check, { timeout: 20_000, interval: 5 });
  }

  /** Everything received, once the server has closed the connection. */
  async untilClosed(): Promise<string> {
    await this.closed;
    return this.received;
  }
}

/** Sends bytes on a new connection, and gives all that came back before the server closed it. */
export async function rawRequest(port: number, bytes: string): Promise<string> {
  return (await RawClient.connect(port)).send(bytes).untilClosed();
}
