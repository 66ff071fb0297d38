import type { Limit } from '../ports/index.js';
import { ALGORITHMS, type Allowance } from './algorithms.js';

export interface Client {
  readonly key: string;
  readonly allowance: Allowance;
  /** Refused since it last had its whole capacity. */
  throttled: boolean;
}

const SAMPLES_WHEN_FULL = 16;
const SAMPLES_WITH_ROOM = 2;
/** A prime above any table's size: the hand visits every slot, and rarely neighbours in a row. */
const STRIDE = 2_654_435_761;

/** The clients of one limit, at most `maxKeys` of them. */
export class ClientTable {
  private readonly byKey = new Map<string, Client>();
  private readonly slots: Client[] = [];
  private hand = 0;

  constructor(
    private readonly limit: Limit,
    private readonly maxKeys: number,
  ) {}

  find(key: string): Client | undefined {
    return this.byKey.get(key);
  }

  add(key: string, now: number): Client {
    const client = {
      // A copy, since a substring keeps alive the whole header that it was cut from.
      key: Buffer.from(key, 'latin1').toString('latin1'),
      allowance: new ALGORITHMS[this.limit.algorithm](),
      throttled: false,
    };
    const slot = this.chooseSlot(now);
    const evicted = this.slots[slot];
    if (evicted) this.byKey.delete(evicted.key);
    this.slots[slot] = client;
    this.byKey.set(client.key, client);
    return client;
  }

  /**
   * A rested client's slot, or a new one, or else that of the sampled client who gains least by
   * being forgotten. Evicting by age would let a flood of new keys free a throttled client.
   */
  private chooseSlot(now: number): number {
    const size = this.slots.length;
    const full = size >= this.maxKeys;
    let chosen = size;
    let leastDebt = Infinity;
    const samples = Math.min(size, full ? SAMPLES_WHEN_FULL : SAMPLES_WITH_ROOM);
    for (let sample = 0; sample < samples; sample += 1) {
      this.hand = (this.hand + STRIDE) % size;
      const debt = this.debtOf(this.slots[this.hand], now);
      if (debt === 0) return this.hand;
      if (full && debt < leastDebt) {
        leastDebt = debt;
        chosen = this.hand;
      }
    }
    return chosen;
  }

  private debtOf(client: Client | undefined, now: number): number {
    if (!client) return 0;
    const { capacity } = this.limit;
    const spent = capacity - client.allowance.available(this.limit, now);
    return spent > 0 && client.throttled ? spent + capacity : spent;
  }
}
