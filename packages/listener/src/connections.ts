import type { Socket } from 'node:net';
import type { Clock, Gauge, Meter } from '@axon/core';
import { Accepted, type Reception } from './accepted.js';
import { closeLingering } from './linger.js';
import { refusal } from './refusal.js';

/** Refused connections that may wait for their client to read the 503. */
const MAX_REFUSING = 1024;

/** Connections that were admitted on the same terms, and are retired together. */
export type Cohort = Set<Accepted>;

/** Every open connection of the process. */
export class Connections {
  /** 0 means none. */
  limit = 0;
  private readonly open: Cohort = new Set();
  private readonly refusing = new Set<Socket>();
  private readonly watchers = new Set<() => void>();
  private readonly gauge: Gauge;

  constructor(
    private readonly clock: Clock,
    meter: Meter,
  ) {
    const help = 'Open client connections.';
    this.gauge = meter.gauge({ name: 'axon_active_connections', help, labels: [] }).with();
    this.gauge.set(0);
  }

  admit(socket: Socket, reception: Reception, cohort: Cohort): void {
    if (this.limit > 0 && this.open.size >= this.limit) {
      this.refuse(socket, reception);
      return;
    }
    const accepted = new Accepted(socket, reception);
    cohort.add(accepted);
    this.gauge.set(this.open.add(accepted).size);
    socket.once('close', () => {
      cohort.delete(accepted);
      this.open.delete(accepted);
      this.gauge.set(this.open.size);
      for (const watcher of this.watchers) watcher();
    });
  }

  /** Lets requests finish, and cuts what is left after `withinMs`. */
  retire(cohort: Cohort, withinMs: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = this.clock.setTimer(withinMs, () => {
        for (const accepted of cohort) accepted.reset();
      });
      const watcher = () => {
        if (cohort.size > 0) return;
        timer.cancel();
        this.watchers.delete(watcher);
        resolve();
      };
      this.watchers.add(watcher);
      for (const accepted of cohort) accepted.drain();
      watcher();
    });
  }

  retireAll(withinMs: number): Promise<void> {
    for (const socket of this.refusing) socket.destroy();
    return this.retire(this.open, withinMs);
  }

  /** Over TLS a 503 would cost a handshake, which an overloaded gateway should not spend. */
  private refuse(socket: Socket, { config, handshake, logger, countRefusal }: Reception): void {
    countRefusal('max_connections');
    logger.debug('connection refused', { listener: config.id, reason: 'max_connections' });
    if (handshake || this.refusing.size >= MAX_REFUSING) {
      socket.destroy();
      return;
    }
    this.refusing.add(socket);
    socket.once('close', () => this.refusing.delete(socket));
    socket.write(refusal(503));
    closeLingering(socket, this.clock);
  }
}
