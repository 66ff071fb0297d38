import type { Socket } from 'node:net';
import { Deadline, Failure, type Clock, type Timer } from '@axon/core';
import { closeLingering, discardInput, linger, refusal, refusalReason } from '@axon/listener';
import type { Client, EngineSettings, ServedClient } from '@axon/listener';
import { cutIfSilent, probeForDeparture } from './departure.js';
import { Http1Exchange, type ExchangeOwner } from './exchange.js';
import { Output } from './output.js';
import { framingOf, statusForError, type Arrival } from './request.js';

/** Requests that may wait behind the one being served. */
const MAX_PIPELINED = 128;

/** Serves one connection's requests, one at a time and in order. */
export class Http1Connection implements ServedClient, ExchangeOwner {
  readonly output: Output;
  readonly clock: Clock;
  private readonly socket: Socket;
  private readonly deadline: Deadline;
  private readonly waiting: Http1Exchange[] = [];
  private current: Http1Exchange | undefined;
  /** The last one parsed, whose content may still be arriving. */
  private newest: Http1Exchange | undefined;
  private takesRequests = true;
  private closing = false;
  /** The status that follows the responses still owed. */
  private refusalStatus: number | undefined;
  /** Absent while a head is due. */
  private bytesReadWhenIdle: number | undefined;
  private skipping: Timer | undefined;
  private departure: Timer | undefined;

  constructor(
    readonly client: Client,
    private readonly settings: EngineSettings,
  ) {
    const { socket } = client;
    this.socket = socket;
    this.clock = settings.clock;
    this.output = new Output(socket);
    this.deadline = new Deadline(this.clock, () => this.onDeadline());
    this.deadline.set(client.headerTimeLeftMs);
    socket.on('drain', () => this.current?.response.drained());
    socket.on('end', () => this.onInputEnded());
    socket.on('close', () => this.onClosed());
  }

  onRequest(arrival: Arrival): void {
    const framing = framingOf(arrival.request);
    if (!this.takesRequests || this.waiting.length >= MAX_PIPELINED) {
      this.stopReading();
    } else if (typeof framing === 'object') {
      this.refuse(framing.refusal);
    } else {
      this.deadline.suspend();
      this.skipping?.cancel();
      this.newest = new Http1Exchange(this, arrival, framing);
      if (this.current) this.waiting.push(this.newest);
      else this.serve(this.newest);
    }
  }

  refuse(status: number): void {
    if (this.takesRequests) this.refusalStatus = status;
    this.stopReading();
    if (!this.current) this.close();
  }

  onError(error: Error): void {
    const status = statusForError(error);
    if (this.socket.destroyed || this.closing) return;
    if (status === undefined) {
      // A request cut short does not void the complete ones before it.
      const owesEarlier = this.current && !this.current.isUploading && this.socket.readableEnded;
      if (!owesEarlier) this.socket.destroy();
      else if (this.newest?.isUploading) this.newest.body?.fail(new Failure('client_closed'));
    } else if (this.newest?.isUploading) {
      this.stopReading();
      this.newest.body?.fail(new Failure('bad_request', error.message));
      if (!this.current) this.close();
    } else {
      this.refuse(status);
    }
  }

  drain(): void {
    if (this.closing) return;
    this.takesRequests = false;
    this.waiting.length = 0;
    this.refusalStatus = undefined;
    if (!this.current) this.close(!this.newest?.isUploading);
  }

  isLast(): boolean {
    return !this.takesRequests && this.waiting.length === 0 && this.refusalStatus === undefined;
  }

  onSent(exchange: Http1Exchange, keepAlive: boolean): void {
    const { request, turn } = exchange.arrival;
    exchange.close(true);
    this.current = undefined;
    if (!keepAlive) {
      this.refusalStatus = undefined;
      this.close(turn?.shouldKeepAlive === false && !exchange.isUploading);
      return;
    }
    // Node keeps each request until its own response object says that it has finished.
    turn?.emit('finish');
    const next = this.waiting.shift();
    if (next) {
      this.serve(next);
    } else if (!this.takesRequests || this.socket.readableEnded) {
      this.close();
    } else if (exchange.isUploading) {
      const progress = () => this.socket.bytesRead;
      this.skipping = linger(this.clock, progress, () => this.socket.destroy());
      request.once('end', () => {
        if (this.newest === exchange && !this.closing) this.becomeIdle();
      });
    } else {
      this.becomeIdle();
    }
  }

  onTakenOver(): void {
    this.closing = true;
    this.cancelTimers();
  }

  private serve(exchange: Http1Exchange): void {
    this.current = exchange;
    this.settings.handler(exchange);
    if (this.socket.readableEnded) this.onInputEnded();
  }

  private becomeIdle(): void {
    this.skipping?.cancel();
    this.newest = this.skipping = undefined;
    this.bytesReadWhenIdle = this.socket.bytesRead;
    this.deadline.set(this.settings.limits.idleTimeoutMs);
  }

  private onDeadline(): void {
    if (this.bytesReadWhenIdle === undefined) {
      this.refuse(408);
    } else if (this.bytesReadWhenIdle === this.socket.bytesRead) {
      this.close(true);
    } else {
      // A head has begun, or empty lines came, which Node's own watch on heads does not count.
      this.bytesReadWhenIdle = undefined;
      this.deadline.set(this.settings.limits.headerTimeoutMs);
    }
  }

  private onInputEnded(): void {
    const { current, socket, clock } = this;
    if (this.closing || socket.destroyed) return;
    this.departure?.cancel();
    if (!current) {
      this.close(true);
    } else if (current.response.state === 'started') {
      this.departure = cutIfSilent(socket, clock, this.client.reset);
    } else {
      const awaitsHead = () => this.current?.response.state === 'new';
      this.departure = probeForDeparture(socket, this.output, clock, awaitsHead);
    }
  }

  private stopReading(): void {
    this.takesRequests = false;
    discardInput(this.socket);
  }

  /** A client that is known to be `silent` need not be waited for. */
  private close(silent = false): void {
    if (this.closing) return;
    this.closing = true;
    this.takesRequests = false;
    this.waiting.length = 0;
    this.cancelTimers();
    if (this.refusalStatus !== undefined) {
      this.settings.countRefusal(refusalReason(this.refusalStatus));
      this.output.text(refusal(this.refusalStatus));
      this.output.send();
    }
    closeLingering(this.socket, this.clock);
    if (silent) this.socket.destroySoon();
  }

  private onClosed(): void {
    this.closing = true;
    this.takesRequests = false;
    this.cancelTimers();
    this.current?.close(false);
  }

  private cancelTimers(): void {
    this.deadline.cancel();
    this.skipping?.cancel();
    this.departure?.cancel();
  }
}
