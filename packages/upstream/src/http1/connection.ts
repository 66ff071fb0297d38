import type { Socket } from 'node:net';
import type { Dispatcher } from 'undici';
import Client from 'undici/lib/dispatcher/client.js';
import { ignoreError } from '../errors.js';
import type { Endpoint } from '../net/address-book.js';
import { Wire } from './wire.js';

/** Just under the 5 s after which many servers close without having said so. */
const IDLE_MS = 4000;
const MAX_HINTED_IDLE_MS = 60_000;
const HINT_MARGIN_MS = 1000;

/**
 * One socket and the undici client that speaks on it. The client never gets a second socket, so
 * a cancelled request causes no reconnect, and the pool knows which connections were reused.
 */
export class Http1Connection {
  readonly wire: Wire;
  /** It has carried a whole exchange before. */
  reused = false;
  private readonly client: Dispatcher;

  constructor(
    socket: Socket,
    readonly endpoint: Endpoint,
    maxHeaderSize: number,
  ) {
    this.wire = new Wire(socket, maxHeaderSize);
    let spent = false;
    // The URL is unused: TLS is already set up, and every request names its host.
    this.client = new Client('http://upstream', {
      maxHeaderSize,
      headersTimeout: 0,
      bodyTimeout: 0,
      keepAliveTimeout: IDLE_MS,
      keepAliveMaxTimeout: MAX_HINTED_IDLE_MS,
      keepAliveTimeoutThreshold: HINT_MARGIN_MS,
      connect: (_options, done) => {
        process.nextTick(() => {
          if (spent) done(new Error('closed before the request was sent'), null);
          else done(null, socket);
          spent = true;
        });
      },
    });
  }

  get isOpen(): boolean {
    return !this.wire.socket.destroyed;
  }

  dispatch(options: Dispatcher.DispatchOptions, handler: Dispatcher.DispatchHandler): void {
    this.client.dispatch(options, handler);
  }

  destroy(): void {
    this.client.destroy(ignoreError);
    this.wire.socket.destroy();
  }
}
