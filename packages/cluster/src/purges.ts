import { parsePurge } from '@axon/core';
import type { Cache, CacheSource, Clock, Purge, PurgeListener } from '@axon/core';
import type { PurgeRequest, PurgeResult } from '@axon/core';
import { topic, type Channel } from './channel.js';
import { within, type Attachment, type Hub } from './hub.js';

/** A worker that is later than this still purges, but is not waited for. */
const HEARING_MS = 2000;
const CLEARING_MS = 20_000;

const SUBSCRIBE = topic<undefined>('purge.subscribe');
const PUBLISH = topic<Purge>('purge.publish');
const HEAR = topic<Purge>('purge.hear');
const CLEAR = topic<{ purge: Purge; publish: boolean }, PurgeResult>('purge.clear');

/** Passes each worker's purges on to the others. */
export class PurgeHub implements Hub {
  private readonly subscribed = new Set<Channel>();

  constructor(private readonly clock: Clock) {}

  attach(channel: Channel): Attachment {
    channel.on(PUBLISH, (purge) => this.relay(purge, channel));
    channel.on(SUBSCRIBE, () => this.subscribed.add(channel));
    return { ended: () => this.subscribed.delete(channel) };
  }

  /** An operator's purge. Throws if it is malformed. One worker tells the other instances. */
  async purge(request: PurgeRequest): Promise<PurgeResult> {
    const purge = parsePurge(request);
    const results = await Promise.all(
      [...this.subscribed].map((channel, index) =>
        within(this.clock, CLEARING_MS, channel.ask(CLEAR, { purge, publish: index === 0 })),
      ),
    );
    return {
      removed: results.reduce((sum, result) => sum + (result?.removed ?? 0), 0),
      complete: results.length > 0 && results.every((result) => result?.complete),
    };
  }

  private async relay(purge: Purge, from: Channel): Promise<void> {
    const others = [...this.subscribed].filter((channel) => channel !== from);
    // A worker that ends takes its memory with it, which is as good as an answer.
    const heard = Promise.allSettled(others.map((channel) => channel.ask(HEAR, purge)));
    if (!(await within(this.clock, HEARING_MS, heard))) throw new Error('a worker is late');
  }
}

/** A bus to the other workers. It has no gaps: a worker that loses the primary exits. */
export function workerPurges(channel: Channel): CacheSource {
  const bus = {
    purgesEveryTier: true,
    publish: (purge: Purge) => channel.ask(PUBLISH, purge),
    subscribe(listener: PurgeListener) {
      channel.on(HEAR, (purge) => listener.purged(purge));
      channel.tell(SUBSCRIBE, undefined);
      listener.gapEnded();
    },
  };
  return { settings: () => true, open: () => Promise.resolve({ bus, close: () => undefined }) };
}

/** The worker's side of `PurgeHub.purge`. */
export function answerPurges(channel: Channel, cache: Cache): void {
  channel.on(CLEAR, async ({ purge, publish }) => {
    if (publish) return cache.invalidate(purge);
    const counts = await cache.tiers.purge(purge);
    const removed = counts.reduce<number>((sum, count) => sum + (count ?? 0), 0);
    return { removed, complete: !counts.includes(undefined) };
  });
}
