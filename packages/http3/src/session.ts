import { Deadline } from '@axon/core';
import type { Clock, Connection, ExchangeHandler, LimitsConfig, Timer } from '@axon/core';
import {
  REFUSAL_TYPE,
  refusalReason,
  refusalText,
  ResetBudget,
  type CountRefusal,
} from '@axon/listener';
import { Http3Exchange, type StreamHost } from './exchange.js';
import { readHead, sizeOf } from './fields.js';
import { EVENT, H3, type NativeEvent, type NativeField } from './native.js';
import type { SpoolBudget } from './spool.js';
import type { Wire } from './wire.js';

/** Covers a client's delay in acknowledging. */
const SETTLE_MS = 100;

export interface SessionSettings {
  /** Never throws. */
  readonly handler: ExchangeHandler;
  readonly clock: Clock;
  readonly budget: SpoolBudget;
  readonly limits: LimitsConfig;
  readonly maxStreams: number;
  readonly idleTimeoutMs: number;
  readonly countRefusal: CountRefusal;
}

/** One QUIC connection. */
export class Session implements StreamHost {
  readonly clock: Clock;
  readonly budget: SpoolBudget;
  readonly sendTimeoutMs: number;
  private readonly streams = new Map<number, Http3Exchange>();
  private readonly resets: ResetBudget;
  private readonly deadline: Deadline;
  private readonly keepAlive: Deadline;
  private settling: Timer | undefined;
  private state: 'open' | 'draining' | 'closed' = 'open';

  constructor(
    readonly connection: Connection,
    readonly wire: Wire,
    private readonly settings: SessionSettings,
    /** Called when the last request in hand is over, and when the connection is. */
    private readonly onQuiet: () => void,
  ) {
    const { clock, limits } = settings;
    this.clock = clock;
    this.budget = settings.budget;
    this.sendTimeoutMs = limits.sendTimeoutMs;
    this.resets = new ResetBudget(clock, settings.maxStreams);
    this.keepAlive = new Deadline(clock, () => this.ping());
    this.deadline = new Deadline(clock, () => {
      if (this.state === 'open') this.drain();
      else this.close(H3.noError);
    });
    this.deadline.set(limits.headerTimeoutMs);
  }

  get isBusy(): boolean {
    return this.streams.size > 0;
  }

  onEvent(event: NativeEvent): void {
    if (this.state === 'closed') return;
    const { eventType, streamId, headers } = event;
    const exchange = this.streams.get(streamId);
    if (exchange) {
      exchange.onEvent(event);
      const wasReset = eventType === EVENT.reset || eventType === EVENT.error;
      if (!wasReset || this.resets.onReset()) return;
      this.settings.countRefusal('stream_resets');
      this.close(H3.excessiveLoad);
    } else if (eventType === EVENT.headers && headers) this.open(event, headers);
    else if (eventType === EVENT.handshakeComplete) this.checkIdle();
  }

  release(id: number): void {
    if (this.streams.delete(id)) this.checkIdle();
  }

  /** Takes no new request, and closes the connection after those in hand. */
  drain(): void {
    if (this.state !== 'open') return;
    this.state = 'draining';
    this.checkIdle();
  }

  close(code: number): void {
    this.wire.close(code);
    this.onClosed();
  }

  onClosed(): void {
    if (this.state === 'closed') return;
    this.state = 'closed';
    this.wire.detach();
    this.deadline.cancel();
    this.keepAlive.cancel();
    this.settling?.cancel();
    for (const exchange of this.streams.values()) exchange.abandon();
    this.onQuiet();
  }

  get isClosed(): boolean {
    return this.state === 'closed';
  }

  private open({ streamId, fin = false, data }: NativeEvent, raw: readonly NativeField[]): void {
    const { handler, limits, maxStreams, idleTimeoutMs } = this.settings;
    // QUIC's own limit does not count cancelled streams that we have yet to learn of.
    if (this.state !== 'open' || this.streams.size >= 2 * maxStreams) {
      this.wire.reset(streamId, H3.requestRejected);
      return;
    }
    const head = readHead(raw);
    const isEmpty = fin && !data?.length;
    if (!head || (isEmpty && head.length)) {
      this.wire.reset(streamId, H3.messageError);
      return;
    }
    if (!this.isBusy) this.keepAlive.set(idleTimeoutMs / 3);
    this.deadline.suspend();
    this.resets.onOpened();
    const exchange = new Http3Exchange(this, streamId, head, isEmpty);
    this.streams.set(streamId, exchange);
    if (limits.maxHeaderSize > 0 && sizeOf(raw) > limits.maxHeaderSize) this.refuse(exchange, 431);
    else if (head.method === 'CONNECT') this.refuse(exchange, 501);
    else handler(exchange);
    if (!isEmpty) exchange.onEvent({ eventType: EVENT.data, data, fin });
  }

  private refuse({ response }: Http3Exchange, status: number): void {
    this.settings.countRefusal(refusalReason(status));
    response.head(status, ['content-type', REFUSAL_TYPE]);
    response.end(Buffer.from(refusalText(status)));
  }

  /** QUIC's idle timeout would end a connection that only waits for a slow upstream. */
  private ping(): void {
    if (!this.isBusy) return;
    this.wire.ping();
    this.keepAlive.set(this.settings.idleTimeoutMs / 3);
  }

  private checkIdle(): void {
    if (this.isBusy || this.state === 'closed') return;
    if (this.state === 'open') {
      this.deadline.set(this.settings.idleTimeoutMs);
    } else if (!this.settling) {
      this.deadline.set(this.sendTimeoutMs);
      this.closeOnceSettled();
    }
    this.onQuiet();
  }

  /** Closing drops whatever has not arrived. */
  private closeOnceSettled(): void {
    if (this.wire.isQuietFor(SETTLE_MS)) this.close(H3.noError);
    else this.settling = this.clock.setTimer(SETTLE_MS / 2, () => this.closeOnceSettled());
  }
}
