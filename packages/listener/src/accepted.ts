import type { Socket } from 'node:net';
import { Deadline, UNIX_PEER } from '@axon/core';
import type { AddressSet, Clock, ListenerConfig, Logger } from '@axon/core';
import type { Handshake, ServeClient, ServedClient } from './engines.js';
import { closeLingering } from './linger.js';
import { peek } from './peek.js';
import { couldStartWith, parseProxyHeader, type Endpoints } from './proxy-protocol.js';
import type { CountRefusal } from './refusal-counter.js';
import { refusal } from './refusal.js';

/** How one listener treats new connections under one config. */
export interface Reception {
  readonly config: ListenerConfig;
  readonly trustedProxies: AddressSet;
  readonly headerTimeoutMs: number;
  readonly handshake: Handshake | undefined;
  readonly http1: ServeClient;
  readonly http2: ServeClient | undefined;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly countRefusal: CountRefusal;
}

const HTTP2_PREFACE = Buffer.from('PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n');

function startsHttp2(bytes: Buffer): boolean | undefined {
  if (!couldStartWith(bytes, HTTP2_PREFACE)) return false;
  return bytes.length >= HTTP2_PREFACE.length ? true : undefined;
}

export function unmapped(address: string): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice(7) : address;
}

/** Takes a new socket through the PROXY header, TLS and the choice of protocol to an engine. */
export class Accepted {
  private endpoints: Endpoints;
  private securedSocket: Socket | undefined;
  private served: ServedClient | undefined;
  private readonly deadline: Deadline;
  private readonly acceptedAt: number;

  constructor(
    private readonly socket: Socket,
    private readonly reception: Reception,
  ) {
    const { clock, config, headerTimeoutMs } = reception;
    this.endpoints = {
      peerAddress:
        config.address.kind === 'unix' ? UNIX_PEER : unmapped(socket.remoteAddress ?? ''),
      peerPort: socket.remotePort ?? 0,
      localPort: socket.localPort ?? 0,
    };
    this.acceptedAt = clock.now();
    this.deadline = new Deadline(clock, () => this.timeOut());
    this.deadline.set(headerTimeoutMs);
    socket.once('close', () => this.deadline.cancel());
    if (this.endpoints.peerAddress === '') this.refuse('the peer has already left');
    else if (config.proxyProtocol) this.readProxyHeader();
    else this.chooseProtocol();
  }

  drain(): void {
    if (this.served) this.served.drain();
    else this.socket.destroy();
  }

  readonly reset = (): void => {
    const { socket } = this;
    // The kernel refuses a reset once our side is shutting down.
    const canReset = this.reception.config.address.kind === 'tcp' && socket.writable;
    if (canReset && !this.securedSocket?.writableEnded) socket.resetAndDestroy();
    else socket.destroy();
  };

  private readProxyHeader(): void {
    if (!this.reception.trustedProxies.has(this.endpoints.peerAddress)) {
      this.reception.countRefusal('proxy_protocol');
      this.refuse('the listener takes the PROXY protocol, and the peer is not in trusted_proxies');
      return;
    }
    peek(this.socket, parseProxyHeader, (header) => {
      if (header === 'invalid') {
        this.reception.countRefusal('proxy_protocol');
        this.refuse('no valid PROXY protocol header');
        return;
      }
      this.socket.read(header.length);
      this.endpoints = header.endpoints ?? this.endpoints;
      this.chooseProtocol();
    });
  }

  private chooseProtocol(): void {
    const { handshake, http2 } = this.reception;
    if (handshake) {
      handshake(this.socket, ({ socket, protocol, clientSubject }) => {
        this.securedSocket = socket;
        this.serve(socket, protocol === 'h2', clientSubject);
      });
    } else if (http2) {
      peek(this.socket, startsHttp2, (isHttp2) => this.serve(this.socket, isHttp2));
    } else {
      this.serve(this.socket, false);
    }
  }

  private serve(socket: Socket, isHttp2: boolean, clientSubject?: string): void {
    const { clock, config, headerTimeoutMs, http1, http2 } = this.reception;
    this.deadline.cancel();
    if (this.socket.destroyed) return;
    const timeLeft = Math.max(1, this.acceptedAt + headerTimeoutMs - clock.now());
    const secure = socket !== this.socket;
    this.served = (isHttp2 && http2 ? http2 : http1)({
      socket,
      connection: { listenerId: config.id, ...this.endpoints, secure, clientSubject },
      headerTimeLeftMs: headerTimeoutMs === 0 ? 0 : timeLeft,
      reset: this.reset,
    });
  }

  private timeOut(): void {
    this.reception.countRefusal('header_timeout');
    if (this.reception.handshake) {
      this.refuse('no TLS handshake within header_timeout');
      return;
    }
    this.socket.write(refusal(408));
    closeLingering(this.socket, this.reception.clock);
  }

  private refuse(reason: string): void {
    const { config, logger } = this.reception;
    const peer = this.endpoints.peerAddress;
    logger.debug('connection refused', { listener: config.id, peer, reason });
    this.socket.destroy();
  }
}
