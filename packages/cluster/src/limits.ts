import type { Limit, LimiterStore, LimitStanding } from '@axon/core';
import { topic, type Channel } from './channel.js';
import type { Hub } from './hub.js';

// A limit crosses once, and is known by a number from then on.
const HOLD = topic<{ id: number; limit: Limit }>('limits.hold');
const DISPOSE = topic<number>('limits.dispose');
const TAKE = topic<[id: number, key: string][], LimitStanding[]>('limits.take');

/** Lets every worker count in `store`. */
export function limiterHub(store: LimiterStore): Hub {
  return {
    attach(channel) {
      const held = new Map<number, { limit: Limit; hold: { dispose(): void } }>();
      const dispose = (id: number) => {
        held.get(id)?.hold.dispose();
        held.delete(id);
      };
      const claimOf = ([id, key]: [number, string]) => {
        const limit = held.get(id)?.limit;
        if (!limit) throw new Error('a rate limit is used but not held');
        return { limit, key };
      };
      channel.on(HOLD, ({ id, limit }) => held.set(id, { limit, hold: store.hold(limit) }));
      channel.on(DISPOSE, dispose);
      channel.on(TAKE, (claims) => store.take(claims.map(claimOf)));
      return { release: () => [...held.keys()].forEach(dispose) };
    },
  };
}

/** Counts in the primary. */
export function remoteLimiterStore(channel: Channel): LimiterStore {
  const held = new Map<string, { readonly id: number; holders: number }>();
  let lastId = 0;
  return {
    hold(limit) {
      const entry = held.get(limit.name) ?? { id: ++lastId, holders: 0 };
      held.set(limit.name, entry);
      if (entry.holders++ === 0) channel.tell(HOLD, { id: entry.id, limit });
      return {
        dispose() {
          if (--entry.holders > 0) return;
          held.delete(limit.name);
          channel.tell(DISPOSE, entry.id);
        },
      };
    },
    take: (claims) =>
      channel.ask(
        TAKE,
        claims.map(({ limit, key }): [number, string] => [held.get(limit.name)?.id ?? 0, key]),
      ),
  };
}
