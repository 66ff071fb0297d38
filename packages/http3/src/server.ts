import { messageOf } from '@axon/core';
import type { CertificateConfig, Gauge, Http3Config, Logger } from '@axon/core';
import { unmapped } from '@axon/listener';
import { EVENT, H3 } from './native.js';
import type { NativeEvent, NativeModule, NativeOptions, NativeServer } from './native.js';
import { Session, type SessionSettings } from './session.js';
import { Wire, type WireParts } from './wire.js';

/** The library's own limit, which is fixed when it binds. `max_connections` is applied here. */
const MAX_CONNECTIONS = 65_536;
/** The library sends GOAWAY, and the close itself 25 ms later. */
const GOODBYE_MS = 50;

export interface ServerParts extends WireParts {
  readonly logger: Logger;
  /** Over all listeners. */
  readonly connections: { open: number; readonly gauge: Gauge };
}

/** How new connections are treated under one config. */
export interface Terms extends SessionSettings {
  readonly listenerId: string;
}

export function nativeOptions({ cert, key }: CertificateConfig, http3: Http3Config): NativeOptions {
  return {
    cert: Buffer.from(cert),
    key: Buffer.from(key),
    // The other mode needs io_uring, which containers commonly forbid.
    runtimeMode: 'portable',
    maxConnections: MAX_CONNECTIONS,
    maxIdleTimeoutMs: http3.idleTimeoutMs,
    initialMaxData: http3.maxData,
    initialMaxStreamsBidi: http3.maxStreams,
  };
}

/** Throws what binding with these options would throw about them. */
export function checkOptions(library: NativeModule, options: NativeOptions): void {
  new library.NativeWorkerServer(options, () => undefined).shutdown();
}

/** A bound UDP port with one certificate, which the library cannot change. */
export class QuicServer {
  /** Without them, connections are turned away. */
  terms: Terms | undefined;
  private readonly native: NativeServer;
  private readonly sessions = new Map<number, Session>();
  private readonly watchers = new Set<() => void>();
  private used = false;
  private closed: Promise<void> | undefined;

  /** Throws when the port cannot be bound. */
  constructor(
    host: string,
    private readonly port: number,
    readonly options: NativeOptions,
    private readonly parts: ServerParts,
  ) {
    this.native = new parts.library.NativeWorkerServer(options, (_, events = []) => {
      for (const event of events) this.dispatch(event);
      this.native.ackEventBatch(events.length);
    });
    this.native.listen(port, host);
  }

  /** Resolves at the first moment with no request in hand, or after `withinMs`. */
  lull(withinMs: number): Promise<void> {
    return this.until((session) => !session.isBusy, withinMs);
  }

  drain(): void {
    for (const session of this.sessions.values()) session.drain();
  }

  /** Lets requests finish, cuts what is left after `withinMs`, and frees the port. */
  async close(withinMs: number): Promise<void> {
    this.terms = undefined;
    this.drain();
    await this.until((session) => session.isClosed, withinMs);
    return (this.closed ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    for (const session of this.sessions.values()) session.close(H3.noError);
    if (this.used) await new Promise((resolve) => setTimeout(resolve, GOODBYE_MS));
    this.native.shutdown();
  }

  private until(holds: (session: Session) => boolean, withinMs: number): Promise<void> {
    return new Promise((resolve) => {
      const done = () => {
        timer.cancel();
        this.watchers.delete(watcher);
        resolve();
      };
      const watcher = () => {
        for (const session of this.sessions.values()) if (!holds(session)) return;
        done();
      };
      const timer = this.parts.clock.setTimer(withinMs, done);
      this.watchers.add(watcher);
      watcher();
    });
  }

  private dispatch(event: NativeEvent): void {
    const { eventType, connHandle } = event;
    const session = this.sessions.get(connHandle);
    try {
      if (eventType === EVENT.newSession) {
        this.parts.guard.onNewSession();
        session?.onClosed();
        this.admit(event);
      } else if (eventType === EVENT.sessionClosed) session?.onClosed();
      else session?.onEvent(event);
    } catch (error) {
      this.parts.logger.error('HTTP/3 connection failed', { error: messageOf(error) });
      session?.close(H3.internalError);
    }
  }

  private admit({ connHandle, meta }: NativeEvent): void {
    const { terms, parts } = this;
    const wire = new Wire(this.native, connHandle, parts);
    this.used = true;
    if (!terms) {
      wire.close(H3.noError);
      return;
    }
    const { listenerId, limits } = terms;
    if (limits.maxConnections > 0 && parts.connections.open >= limits.maxConnections) {
      parts.logger.debug('connection refused', { listener: listenerId, reason: 'max_connections' });
      terms.countRefusal('max_connections');
      wire.close(H3.excessiveLoad);
      return;
    }
    const connection = {
      listenerId,
      peerAddress: unmapped(meta?.remoteAddr ?? ''),
      peerPort: meta?.remotePort ?? 0,
      localPort: this.port,
      secure: true,
    };
    const session: Session = new Session(connection, wire, terms, () => {
      if (session.isClosed && this.sessions.delete(connHandle)) this.count(-1);
      for (const watcher of this.watchers) watcher();
    });
    this.sessions.set(connHandle, session);
    this.count(1);
  }

  private count(change: number): void {
    const { connections } = this.parts;
    connections.gauge.set((connections.open += change));
  }
}
