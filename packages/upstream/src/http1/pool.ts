import type { OriginCall, OriginHandler, OriginRequest, OriginSettings } from '@axon/core';
import type { AddressBook, Endpoint } from '../net/address-book.js';
import type { Dialer } from '../net/dialer.js';
import { Http1Call, type ConnectionSource } from './call.js';
import { Http1Connection } from './connection.js';

/** The HTTP/1.1 connections to one target. Each carries one request at a time. */
export class Http1Pool implements ConnectionSource {
  /** Stacks: the connection used last is the least likely to be stale, and the rest can expire. */
  private readonly idle = new Map<Endpoint, Http1Connection[]>();
  private closed = false;

  constructor(
    private readonly book: AddressBook,
    private readonly dialer: Dialer,
    private readonly settings: OriginSettings,
  ) {
    book.onGone(() => this.closeUnwanted());
  }

  send(request: OriginRequest, handler: OriginHandler): OriginCall {
    const call = new Http1Call(request, handler, this);
    call.begin();
    return call;
  }

  acquire(call: Http1Call, fresh: boolean): (() => void) | undefined {
    const preferred = this.book.next();
    const stack = preferred && !fresh ? this.idle.get(preferred) : undefined;
    for (let connection = stack?.pop(); connection; connection = stack?.pop()) {
      if (!connection.isOpen) continue;
      call.sendOn(connection);
      return undefined;
    }
    return this.dialer.dial(preferred, {
      opened: (socket, endpoint) => {
        const connection = new Http1Connection(socket, endpoint, this.settings.maxHeaderSize);
        socket.once('close', () => this.forget(connection));
        call.sendOn(connection);
      },
      failed: (failure) => call.fail(failure),
    });
  }

  release(connection: Http1Connection): void {
    const { endpoint } = connection;
    if (this.closed || endpoint.gone) {
      connection.destroy();
      return;
    }
    if (!connection.isOpen) return;
    connection.reused = true;
    const stack = this.idle.get(endpoint);
    if (stack) stack.push(connection);
    else this.idle.set(endpoint, [connection]);
  }

  close(): void {
    this.closed = true;
    this.closeUnwanted();
  }

  private forget(connection: Http1Connection): void {
    const stack = this.idle.get(connection.endpoint) ?? [];
    const index = stack.indexOf(connection);
    if (index >= 0) stack.splice(index, 1);
  }

  private closeUnwanted(): void {
    for (const [endpoint, stack] of this.idle) {
      if (!this.closed && !endpoint.gone) continue;
      this.idle.delete(endpoint);
      for (const connection of stack) connection.destroy();
    }
  }
}
