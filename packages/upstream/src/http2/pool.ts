import {
  Failure,
  type Clock,
  type OriginCall,
  type OriginHandler,
  type OriginRequest,
  type OriginSettings,
} from '@axon/core';
import type { AddressBook, Endpoint } from '../net/address-book.js';
import type { Dialer } from '../net/dialer.js';
import { Http2Call } from './call.js';
import { Session } from './session.js';

/** A connection being opened, and the calls that wait for it. */
interface Opening {
  readonly calls: Set<Http2Call>;
  stop: () => void;
}

/** The HTTP/2 connections to one target: one for each address, and more when those are full. */
export class Http2Pool {
  private readonly sessions = new Set<Session>();
  private readonly openings = new Map<Endpoint | undefined, Opening>();
  private closed = false;

  constructor(
    private readonly book: AddressBook,
    private readonly dialer: Dialer,
    private readonly settings: OriginSettings,
    private readonly clock: Clock,
  ) {
    book.onGone(() => this.retireUnwanted());
  }

  send(request: OriginRequest, handler: OriginHandler): OriginCall {
    const call = new Http2Call(request, handler, this.settings);
    process.nextTick(() => this.place(call, request.freshConnection === true));
    return call;
  }

  close(): void {
    this.closed = true;
    this.retireUnwanted();
  }

  private place(call: Http2Call, fresh: boolean): void {
    if (!call.isWanted) return;
    const endpoint = this.book.next();
    for (const session of fresh ? [] : this.sessions) {
      if (session.endpoint !== endpoint || !session.hasRoom) continue;
      call.sendOn(session);
      return;
    }
    const opening = this.openings.get(endpoint) ?? this.open(endpoint);
    opening.calls.add(call);
    call.stopWaiting = () => {
      if (!opening.calls.delete(call) || opening.calls.size > 0) return;
      if (this.openings.get(endpoint) !== opening) return;
      this.openings.delete(endpoint);
      opening.stop();
    };
  }

  private open(preferred: Endpoint | undefined): Opening {
    const { connectTimeoutMs, origin } = this.settings;
    const deadline = this.clock.now() + connectTimeoutMs;
    const failed = (failure: Failure): void => {
      this.openings.delete(preferred);
      opening.stop();
      for (const call of opening.calls) call.fail(failure);
    };
    // A connection is ready once the peer's SETTINGS have told how many streams it takes.
    const awaitSettings = (session: Session): void => {
      const { http2 } = session;
      const noSettings = `no HTTP/2 settings from ${origin.authority}`;
      const timer = this.clock.setTimer(deadline - this.clock.now(), () => {
        this.book.shun(session.endpoint);
        failed(new Failure('upstream_connect_timeout', noSettings));
      });
      const onClose = (): void => {
        this.book.shun(session.endpoint);
        const cause = session.error?.message.trim() ?? 'closed';
        failed(new Failure('upstream_connect_failed', `${noSettings}: ${cause}`));
      };
      opening.stop = () => {
        timer.cancel();
        http2.off('close', onClose).off('error', onClose).destroy();
      };
      http2.once('close', onClose).once('error', onClose);
      http2.once('remoteSettings', () => {
        if (this.openings.get(preferred) !== opening) return;
        if (!session.hasRoom) {
          failed(new Failure('upstream_refused_stream', `${origin.authority} takes no streams`));
          return;
        }
        timer.cancel();
        http2.off('close', onClose).off('error', onClose);
        this.openings.delete(preferred);
        this.adopt(session, opening.calls);
      });
    };
    const opening: Opening = {
      calls: new Set(),
      stop: this.dialer.dial(preferred, {
        opened: (socket, endpoint) =>
          awaitSettings(new Session(socket, endpoint, this.settings, this.clock)),
        failed,
      }),
    };
    this.openings.set(preferred, opening);
    return opening;
  }

  private adopt(session: Session, calls: Set<Http2Call>): void {
    this.sessions.add(session);
    session.http2.once('close', () => this.sessions.delete(session));
    for (const call of calls) {
      if (session.hasRoom) call.sendOn(session);
      else this.place(call, false);
    }
    this.retireUnwanted();
  }

  private retireUnwanted(): void {
    for (const session of this.sessions) {
      if (this.closed || session.endpoint.gone) session.retire();
    }
  }
}
