import { describe, expect, it } from 'vitest';
import { FakeClock } from '../testing/index.js';
import { heapGrowth } from './heap.fixture.js';
import { createMemoryLimiterStore } from './memory-store.js';
import { ALGORITHM_NAMES, describeLimiterStore } from './store-contract.fixture.js';

const MB = 1e6;
const SLOW = { timeout: 300_000 };

describeLimiterStore('the memory store', () => {
  const clock = new FakeClock();
  return { store: createMemoryLimiterStore(clock), pass: (ms) => clock.advance(ms) };
});

function setUp(algorithm, requests, maxKeys?) {
  let now = 0.5;
  const store = createMemoryLimiterStore({ now: () => now }, maxKeys);
  const limit = { name: 'limit', algorithm, requests, periodMs: 3_600_000, capacity: requests };
  const held = store.hold(limit);
  const admits = (key) => store.take([{ limit, key }])[0].retryAfterMs === 0;
  return { store, limit, held, admits, pass: (ms) => (now += ms) };
}

describe('memory', () => {
  // No other algorithm keeps as much for each key.
  it('holds a million keys of sliding windows in 35 MB', SLOW, async ({ annotate }) => {
    const { admits, held } = setUp('sliding_window', 10);
    const growth = heapGrowth(() => {
      for (let key = 0; key < 1e6; key += 1) admits(String(key).padStart(64, 'k'));
    });
    held.dispose();
    await annotate(`${(growth / MB).toFixed(1)} MB`);
    expect(growth).toBeLessThan(35 * MB);
  });

  it('holds a table of full sliding logs in 65 MB', SLOW, async ({ annotate }) => {
    const { admits, held, pass } = setUp('sliding_window', 100);
    const growth = heapGrowth(() => {
      for (let round = 0; round < 18; round += 1) {
        for (let key = 0; key < 1e5; key += 1) admits(String(key).padStart(64, 'k'));
        pass(3_600_000 / 16 - 1);
      }
    });
    held.dispose();
    await annotate(`${(growth / MB).toFixed(1)} MB`);
    expect(growth).toBeLessThan(65 * MB);
  });

  it('does not keep the header that a key was cut from', () => {
    const { admits, held } = setUp('gcra', 10);
    const growth = heapGrowth(() => {
      for (let key = 0; key < 1000; key += 1) admits(String(key).padEnd(50_000, 'x').slice(0, 40));
    });
    held.dispose();
    expect(growth).toBeLessThan(5 * MB);
  });

  it("gives rested clients' places to new ones before it grows", () => {
    const { admits, held, pass } = setUp('gcra', 10);
    const growth = heapGrowth(() => {
      for (let key = 0; key < 1e5; key += 1) {
        admits(`client ${key}`);
        pass(1000);
      }
    });
    held.dispose();
    expect(growth).toBeLessThan(3 * MB);
  });

  it('forgets a limit that nobody holds', () => {
    const { store, limit, admits, held } = setUp('gcra', 1);
    admits('a');
    held.dispose();
    store.hold(limit);
    expect(admits('a')).toBe(true);
  });
});

describe.each(ALGORITHM_NAMES)('a flood of new keys under %s', (algorithm) => {
  it.each([1, 5])('frees none of the throttled clients, at %i requests', (requests) => {
    const { admits, pass } = setUp(algorithm, requests, 1000);
    const throttled = Array.from({ length: 100 }, (_, index) => `throttled ${index}`);
    for (const key of throttled) while (admits(key));
    for (let key = 0; key < 20_000; key += 1) {
      pass(0.1);
      admits(`flood ${key}`);
    }
    expect(throttled.filter(admits)).toEqual([]);
  });

  it('still admits and then limits a newcomer', () => {
    const { admits } = setUp(algorithm, 2, 100);
    for (let key = 0; key < 1000; key += 1) admits(`flood ${key}`);
    expect(['new', 'new', 'new'].map(admits)).toEqual([true, true, false]);
  });
});
