import { randomUUID } from 'node:crypto';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { Limit, LimiterStore } from '../ports/index.js';

export const ALGORITHM_NAMES = ['token_bucket', 'sliding_window', 'fixed_window', 'gcra'] as const;
const HOUR = 3_600_000;

export interface StoreUnderTest {
  readonly store: LimiterStore;
  /** Lets at least that much time pass for the store. The suite asks for under a second. */
  pass(ms: number): void | Promise<void>;
}

/** What every `LimiterStore` must do, on a fake clock or a real one. */
export function describeLimiterStore(
  name: string,
  create: () => StoreUnderTest | Promise<StoreUnderTest>,
) {
  describe.each(ALGORITHM_NAMES)(`${name} with %s`, (algorithm) => {
    async function setUp() {
      const { store, pass } = await create();
      const hold = (requests: number, periodMs = HOUR): Limit => {
        const limit = { name: randomUUID(), algorithm, requests, periodMs, capacity: requests };
        const held = store.hold(limit);
        onTestFinished(() => held.dispose());
        return limit;
      };
      const take = async (limit: Limit, key = 'a') => (await store.take([{ limit, key }]))[0];
      return { store, pass, hold, take };
    }

    it('counts down, then refuses and says when to come back', async () => {
      const { hold, take } = await setUp();
      const limit = hold(3);
      for (const remaining of [2, 1, 0]) {
        expect(await take(limit)).toMatchObject({ remaining, retryAfterMs: 0 });
      }
      const { remaining, retryAfterMs, resetMs } = await take(limit);
      expect(remaining).toBe(0);
      expect(retryAfterMs).toBeGreaterThan(HOUR / 4);
      expect(resetMs).toBeGreaterThanOrEqual(retryAfterMs);
      expect(resetMs).toBeLessThanOrEqual(HOUR);
    });

    it('keeps keys and limits apart', async () => {
      const { hold, take } = await setUp();
      const [one, other] = [hold(1), hold(1)];
      for (const key of ['a', 'A', '', '__proto__', '\n\0\xff', '\n\0\xfe', 'k'.repeat(64)]) {
        expect((await take(one, key)).retryAfterMs).toBe(0);
        expect((await take(other, key)).retryAfterMs).toBe(0);
        expect((await take(one, key)).retryAfterMs).toBeGreaterThan(0);
      }
    });

    it('admits again once the period has passed', async () => {
      const { hold, take, pass } = await setUp();
      const limit = hold(1, 200);
      await take(limit);
      await pass(200);
      expect(await take(limit)).toMatchObject({ remaining: 0, retryAfterMs: 0 });
    });

    it('charges no claim when one is refused', async () => {
      const { store, hold, take } = await setUp();
      const [wide, narrow] = [hold(5), hold(1)];
      const claims = [wide, narrow].map((limit) => ({ limit, key: 'a' }));
      await store.take(claims);
      const [first, second] = await store.take(claims);
      expect(first).toMatchObject({ remaining: 4, retryAfterMs: 0 });
      expect(second.retryAfterMs).toBeGreaterThan(0);
      expect((await take(wide)).remaining).toBe(3);
    });

    it('admits exactly the capacity of concurrent requests', async () => {
      const { hold, take } = await setUp();
      const limit = hold(20);
      const standings = await Promise.all(Array.from({ length: 50 }, () => take(limit)));
      expect(standings.filter(({ retryAfterMs }) => retryAfterMs === 0)).toHaveLength(20);
    });

    it('shares counts among the holders of a name, while any is left', async () => {
      const { store, hold, take } = await setUp();
      const limit = hold(2);
      const copy = structuredClone(limit);
      const held = store.hold(copy);
      await take(copy);
      held.dispose();
      expect((await take(limit)).remaining).toBe(0);
    });
  });
}
