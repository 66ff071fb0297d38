import { connect, isIP, type Socket } from 'node:net';
import {
  checkServerIdentity,
  connect as connectTls,
  createSecureContext,
  TLSSocket,
  type SecureContext,
} from 'node:tls';
import { Failure, messageOf, type Clock, type OriginSettings, type Timer } from '@axon/core';
import type { AddressBook, Endpoint } from './address-book.js';
import { DirectSocket } from './direct-socket.js';

const TCP_KEEP_ALIVE_MS = 60_000;

export interface DialListener {
  opened(socket: Socket, endpoint: Endpoint): void;
  failed(failure: Failure): void;
}

/** Opens connections to one target, trying each of its addresses within the connect timeout. */
export class Dialer {
  private secureContext: SecureContext | undefined;

  constructor(
    private readonly settings: OriginSettings,
    private readonly protocol: 'http/1.1' | 'h2',
    private readonly book: AddressBook,
    private readonly clock: Clock,
  ) {}

  /** Never calls the listener before it has returned. Returns a function that gives up. */
  dial(preferred: Endpoint | undefined, listener: DialListener): () => void {
    const { connectTimeoutMs, origin } = this.settings;
    const deadline = this.clock.now() + connectTimeoutMs;
    const causes: string[] = [];
    let pending: Socket | undefined;
    let share: Timer | undefined;
    let over = false;

    const stop = (): void => {
      over = true;
      timer.cancel();
      share?.cancel();
      pending?.destroy();
    };
    const fail = (code: 'upstream_connect_failed' | 'upstream_connect_timeout'): void => {
      if (over) return;
      stop();
      listener.failed(new Failure(code, causes.join('; ')));
    };
    const giveUp = (error: unknown): void => {
      causes.push(messageOf(error));
      fail('upstream_connect_failed');
    };
    let current: Endpoint | undefined;
    const timer = this.clock.setTimer(connectTimeoutMs, () => {
      if (current) this.book.shun(current);
      causes.push(`no connection to ${origin.authority} within ${connectTimeoutMs} ms`);
      fail('upstream_connect_timeout');
    });

    const attempt = ([endpoint, ...rest]: Endpoint[]): void => {
      if (over) return;
      if (!endpoint) {
        fail('upstream_connect_failed');
        return;
      }
      current = endpoint;
      const socket = (pending = this.open(endpoint));
      const skip = (error: Error): void => {
        if (pending !== socket) return;
        share?.cancel();
        socket.destroy();
        causes.push(error.message.trim());
        endpoint.tlsSession = undefined;
        this.book.shun(endpoint);
        attempt(rest);
      };
      if (rest.length > 0) {
        // An address that stays silent must leave time for the others.
        const shareMs = (deadline - this.clock.now()) / (rest.length + 1);
        share = this.clock.setTimer(shareMs, () => skip(new Error('an address did not answer')));
      }
      // A TLS error after the handshake leaves the socket open unless it is destroyed here.
      socket.on('error', (error) => socket.destroy(error)).once('error', skip);
      socket.once(origin.secure ? 'secureConnect' : 'connect', () => {
        if (this.protocol === 'h2' && socket instanceof TLSSocket && socket.alpnProtocol !== 'h2') {
          skip(new Error(`${origin.authority} does not offer HTTP/2`));
          return;
        }
        pending = undefined;
        stop();
        endpoint.shunnedUntil = 0;
        socket.off('error', skip).setNoDelay(true).setKeepAlive(true, TCP_KEEP_ALIVE_MS);
        listener.opened(socket, endpoint);
      });
    };

    this.book.candidates(preferred).then(attempt).catch(giveUp);
    return stop;
  }

  private open(endpoint: Endpoint): Socket {
    const { address } = endpoint;
    const { origin, tls } = this.settings;
    const where =
      address.kind === 'tcp' ? { host: address.host, port: address.port } : { path: address.path };
    if (!origin.secure) {
      return this.protocol === 'h2' ? connect(where) : new DirectSocket().connect(where);
    }

    const name =
      tls.serverName ?? (origin.address.kind === 'tcp' ? origin.address.host : origin.authority);
    this.secureContext ??= createSecureContext({
      ca: tls.ca,
      cert: tls.certificate?.cert,
      key: tls.certificate?.key,
    });
    return connectTls({
      ...where,
      secureContext: this.secureContext,
      session: endpoint.tlsSession,
      ALPNProtocols: [this.protocol],
      // SNI cannot carry an IP address, but a certificate can.
      servername: isIP(name) ? undefined : name,
      checkServerIdentity: (_host, certificate) => checkServerIdentity(name, certificate),
      rejectUnauthorized: !tls.insecure,
    }).on('session', (session: Buffer) => (endpoint.tlsSession = session));
  }
}
