import { IncomingMessage, ServerResponse, type IncomingHttpHeaders } from 'node:http';
import type { Socket } from 'node:net';
import { getField, joinField, tokensOf } from '@axon/core';

const OFFERS_UPGRADE = Symbol('offers an upgrade');

/**
 * Node stops parsing a connection whose request has `upgrade` set. Showing it only for WebSocket
 * and CONNECT keeps every other offer an ordinary request; Node 20 has no option for that.
 */
export class Request extends IncomingMessage {
  declare private [OFFERS_UPGRADE]: boolean | null;

  get upgrade(): boolean {
    return this[OFFERS_UPGRADE] === true && (this.method === 'CONNECT' || isWebSocket(this));
  }

  set upgrade(offered: boolean | null) {
    this[OFFERS_UPGRADE] = offered;
  }

  static {
    // Node would index every field of every request, only to look at Expect.
    Object.defineProperty(this.prototype, 'headers', {
      get(this: Request): IncomingHttpHeaders {
        return { expect: joinField(this.rawHeaders, 'expect') };
      },
    });
  }
}

function isWebSocket({ method, httpVersion, rawHeaders }: IncomingMessage): boolean {
  return (
    method === 'GET' &&
    httpVersion === '1.1' &&
    tokensOf(joinField(rawHeaders, 'upgrade')).includes('websocket') &&
    getField(rawHeaders, 'transfer-encoding') === undefined &&
    Number(getField(rawHeaders, 'content-length') ?? 0) === 0
  );
}

/** Holds a request's place in Node's queue. Nothing is written through it. */
export class Turn extends ServerResponse<Request> {
  /** Node's own also listens to the socket, for events that nothing here waits for. */
  override assignSocket(socket: Socket): void {
    (socket as InUse)._httpMessage = this;
  }

  override detachSocket(socket: Socket): void {
    (socket as InUse)._httpMessage = null;
  }
}

/** While this is set, Node leaves a half-closed socket open. */
type InUse = Socket & { _httpMessage?: Turn | null };
