import { mergeReadings, type Clock, type TrafficReading, type TrafficWatch } from '@axon/core';
import { topic, type Channel } from './channel.js';
import { within, type Attachment, type Hub } from './hub.js';

/** After this long a reading is made without the worker. */
const PATIENCE_MS = 2000;

const READ = topic<undefined, TrafficReading>('traffic.read');

/** Gathers the workers' recent failures and busy targets, and only when it is asked to. */
export class TrafficHub implements Hub {
  private readonly channels = new Set<Channel>();

  constructor(private readonly clock: Clock) {}

  attach(channel: Channel): Attachment {
    this.channels.add(channel);
    return { ended: () => this.channels.delete(channel) };
  }

  async read(): Promise<TrafficReading> {
    const ask = (channel: Channel) => within(this.clock, PATIENCE_MS, channel.ask(READ, undefined));
    const readings = await Promise.all([...this.channels].map(ask));
    return mergeReadings(readings.filter((reading) => reading !== undefined));
  }
}

export function answerTrafficReads(channel: Channel, watch: TrafficWatch): void {
  channel.on(READ, () => watch.read());
}
