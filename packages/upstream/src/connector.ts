import type { Clock, Logger, OriginClient, OriginConnector } from '@axon/core';
import { Http1Pool } from './http1/pool.js';
import { Http2Pool } from './http2/pool.js';
import { AddressBook, systemResolver, type Resolver } from './net/address-book.js';
import { Dialer } from './net/dialer.js';

export interface ConnectorPorts {
  readonly clock: Clock;
  readonly logger: Logger;
  /** Default: the operating system's resolver. */
  readonly resolve?: Resolver;
}

export function createOriginConnector(ports: ConnectorPorts): OriginConnector {
  const { clock, logger, resolve = systemResolver } = ports;
  return {
    open(settings): OriginClient {
      const { origin } = settings;
      const book = new AddressBook(origin.address, { clock, logger, resolve });
      const http1 = new Http1Pool(book, new Dialer(settings, 'http/1.1', book, clock), settings);
      const http2 = origin.http2
        ? new Http2Pool(book, new Dialer(settings, 'h2', book, clock), settings, clock)
        : undefined;
      return {
        send: (request, handler) =>
          (http2 && !request.websocket ? http2 : http1).send(request, handler),
        close() {
          book.close();
          http1.close();
          http2?.close();
        },
      };
    },
  };
}
