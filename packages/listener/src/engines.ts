import type { Socket } from 'node:net';
import type {
  Clock,
  Connection,
  ExchangeHandler,
  LimitsConfig,
  ProtocolsConfig,
  ServerTlsConfig,
} from '@axon/core';
import type { CountRefusal } from './refusal-counter.js';

export interface EngineSettings {
  /** Never throws. */
  readonly handler: ExchangeHandler;
  readonly clock: Clock;
  readonly limits: LimitsConfig;
  readonly protocols: ProtocolsConfig;
  readonly countRefusal: CountRefusal;
}

/** A connection whose PROXY header and TLS handshake are behind it. */
export interface Client {
  /** What was read to tell the protocol has been put back. */
  readonly socket: Socket;
  readonly connection: Connection;
  /** What is left of the header timeout; 0 when there is none. */
  readonly headerTimeLeftMs: number;
  /** Closes with a TCP reset, which no client takes for the end of a response. */
  readonly reset: () => void;
}

export interface ServedClient {
  /** Takes no new request, and closes the connection after those in hand. */
  drain(): void;
}

export type ServeClient = (client: Client) => ServedClient;

/** One version of HTTP. What it returns holds nothing that needs releasing. */
export type HttpEngine = (settings: EngineSettings) => ServeClient;

export interface SecuredSocket {
  readonly socket: Socket;
  /** The protocol agreed by ALPN. */
  readonly protocol: string | undefined;
  readonly clientSubject: string | undefined;
}

/** A failed handshake destroys the socket. The caller bounds how long one may take. */
export type Handshake = (socket: Socket, onSecured: (secured: SecuredSocket) => void) => void;

/** Throws when a certificate cannot be used. No two handshakers resume each other's sessions. */
export type TlsEngine = (config: ServerTlsConfig, protocols: readonly string[]) => Handshake;
