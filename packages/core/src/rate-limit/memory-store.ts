import type { Clock, Limit, LimitClaim, LimiterStore, LimitStanding } from '../ports/index.js';
import type { Allowance } from './algorithms.js';
import { ClientTable } from './client-table.js';

const MAX_KEYS_PER_LIMIT = 100_000;
/** Keeps floating-point error from costing a whole request or millisecond. */
const SLACK = 1e-4;

function wholeRequests(allowance: Allowance | undefined, limit: Limit, now: number): number {
  if (!allowance) return limit.capacity;
  return Math.max(0, Math.floor(allowance.available(limit, now) + SLACK));
}

function waitMs(allowance: Allowance, limit: Limit, now: number, wanted: number): number {
  return Math.max(1, Math.ceil(allowance.waitFor(limit, now, wanted) - SLACK));
}

class MemoryLimiterStore implements LimiterStore {
  private readonly held = new Map<string, { readonly table: ClientTable; holders: number }>();

  constructor(
    private readonly clock: Clock,
    private readonly maxKeys: number,
  ) {}

  hold(limit: Limit): { dispose(): void } {
    const entry = this.held.get(limit.name) ?? {
      table: new ClientTable(limit, this.maxKeys),
      holders: 0,
    };
    entry.holders += 1;
    this.held.set(limit.name, entry);
    return {
      dispose: () => {
        entry.holders -= 1;
        if (entry.holders === 0) this.held.delete(limit.name);
      },
    };
  }

  take(claims: readonly LimitClaim[]): LimitStanding[] {
    const now = this.clock.now();
    const admitted = claims.every(
      ({ limit, key }) => wholeRequests(this.tableOf(limit).find(key)?.allowance, limit, now) > 0,
    );
    return claims.map((claim) => (admitted ? this.charge(claim, now) : this.refuse(claim, now)));
  }

  private charge({ limit, key }: LimitClaim, now: number): LimitStanding {
    const table = this.tableOf(limit);
    const client = table.find(key) ?? table.add(key, now);
    const { allowance } = client;
    client.throttled &&= wholeRequests(allowance, limit, now) < limit.capacity;
    allowance.spend(limit, now);
    return {
      remaining: wholeRequests(allowance, limit, now),
      resetMs: waitMs(allowance, limit, now, limit.capacity),
      retryAfterMs: 0,
    };
  }

  /** Adds no key, so refused requests cannot crowd a table. */
  private refuse({ limit, key }: LimitClaim, now: number): LimitStanding {
    const client = this.tableOf(limit).find(key);
    const remaining = wholeRequests(client?.allowance, limit, now);
    if (!client || remaining === limit.capacity) return { remaining, resetMs: 0, retryAfterMs: 0 };
    client.throttled ||= remaining === 0;
    return {
      remaining,
      resetMs: waitMs(client.allowance, limit, now, limit.capacity),
      retryAfterMs: remaining === 0 ? waitMs(client.allowance, limit, now, 1) : 0,
    };
  }

  private tableOf(limit: Limit): ClientTable {
    const entry = this.held.get(limit.name);
    if (!entry) throw new Error(`The rate limit ${limit.name} is used but not held`);
    return entry.table;
  }
}

/** Counts in this process, and answers at once. */
export function createMemoryLimiterStore(clock: Clock, maxKeys = MAX_KEYS_PER_LIMIT): LimiterStore {
  return new MemoryLimiterStore(clock, maxKeys);
}
