import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { FakeClock } from '../testing/index.js';
import { WINDOW_SLICES } from './algorithms.js';
import { createMemoryLimiterStore } from './memory-store.js';
import { ALGORITHM_NAMES } from './store-contract.fixture.js';

const SEEDED = { seed: 6585, numRuns: 80 };

/** Each says, from nothing but the times admitted so far, whether one more fits at `now`. */
const MODELS = {
  // Drips credit into the bucket one millisecond at a time.
  token_bucket({ requests, periodMs, capacity }, admitted, now) {
    let credit = capacity * periodMs;
    for (let time = admitted[0] ?? now, next = 0; time <= now; time += 1) {
      credit = Math.min(capacity * periodMs, credit + requests);
      for (; admitted[next] === time; next += 1) credit -= periodMs;
    }
    return credit >= periodMs;
  },
  // No run of requests may exceed the burst plus what its length earns.
  gcra: ({ requests, periodMs, capacity }, admitted, now) =>
    admitted.every(
      (time, index) =>
        (admitted.length - index + 1 - capacity) * periodMs <= (now - time) * requests,
    ),
  fixed_window({ requests, periodMs }, admitted, now) {
    const opened = [...admitted, now].reduce((at, time) => (time >= at + periodMs ? time : at));
    return admitted.filter((time) => time >= opened).length < requests;
  },
  sliding_window: ({ requests, periodMs }, admitted, now) =>
    admitted.filter((time) => time > now - periodMs).length < requests,
};

function limiter(algorithm, { requests, periodMs, burst = requests }, start = 0) {
  const clock = new FakeClock();
  clock.advance(start);
  const store = createMemoryLimiterStore(clock);
  const capacity = algorithm.endsWith('window') ? requests : burst;
  const limit = { name: 'limit', algorithm, requests, periodMs, capacity };
  store.hold(limit);
  return { clock, limit, take: () => store.take([{ limit, key: 'a' }])[0] };
}

const quotas = (min, max) =>
  fc.record({
    requests: fc.integer({ min, max }),
    periodMs: fc.integer({ min: 1, max: 120 }),
    burst: fc.integer({ min: 1, max: 8 }),
  });
const gaps = (maxLength, max) =>
  fc.array(fc.oneof(fc.constant(0), fc.nat(3), fc.nat(max)), { maxLength, size: 'max' });

describe.each(ALGORITHM_NAMES)('%s', (algorithm) => {
  it('agrees with its model on every decision and figure', () => {
    const property = fc.property(quotas(1, WINDOW_SLICES), gaps(40, 40), (quota, waits) => {
      const { clock, limit, take } = limiter(algorithm, quota);
      const admitted = [];
      const roomAt = (time) => {
        const times = [...admitted];
        while (MODELS[algorithm](limit, times, time)) times.push(time);
        return times.length - admitted.length;
      };
      for (const wait of waits) {
        clock.advance(wait);
        const now = clock.now();
        const fits = roomAt(now) > 0;
        if (fits) admitted.push(now);
        const { remaining, resetMs, retryAfterMs } = take();
        expect([retryAfterMs === 0, remaining]).toEqual([fits, roomAt(now)]);
        expect(roomAt(now + resetMs)).toBe(limit.capacity);
        expect(roomAt(now + resetMs - 1)).toBeLessThan(limit.capacity);
        if (fits) continue;
        expect(roomAt(now + retryAfterMs)).toBeGreaterThan(0);
        expect(roomAt(now + retryAfterMs - 1)).toBe(0);
      }
    });
    fc.assert(property, SEEDED);
  });

  it('admits exactly its capacity at once, after a year of uptime', () => {
    const uptimes = fc.double({ min: 0, max: 3.2e10, noNaN: true });
    const property = fc.property(uptimes, fc.integer({ min: 1, max: 3000 }), (start, requests) => {
      const { take } = limiter(algorithm, { requests, periodMs: 1000 }, 3.2e10 - start);
      let admitted = 0;
      while (take().retryAfterMs === 0) admitted += 1;
      expect(admitted).toBe(requests);
    });
    fc.assert(property, { ...SEEDED, numRuns: 50 });
  });
});

it('never lets a large sliding window admit too many, nor refuse over a slice too long', () => {
  const property = fc.property(quotas(WINDOW_SLICES + 1, 40), gaps(300, 8), (quota, waits) => {
    const { clock, limit, take } = limiter('sliding_window', quota);
    const stretched = { ...limit, periodMs: limit.periodMs * (1 + 1 / WINDOW_SLICES) };
    const admitted = [];
    for (const wait of waits) {
      clock.advance(wait);
      const passed = take().retryAfterMs === 0;
      expect(MODELS.sliding_window(passed ? limit : stretched, admitted, clock.now())).toBe(passed);
      if (passed) admitted.push(clock.now());
    }
  });
  fc.assert(property, SEEDED);
});

it.each([
  ['token_bucket', [1, 4, 0, 2]],
  ['gcra', [1, 4, 0, 2]],
  ['fixed_window', [1, 3, 4, 0]],
  ['sliding_window', [1, 3, 1, 0]],
])('%s admits its own share of bursts around the end of a period', (algorithm, expected) => {
  const { clock, take } = limiter(algorithm, { requests: 4, periodMs: 1000 });
  const burst = (wait, count) => {
    clock.advance(wait);
    return Array.from({ length: count }, take).filter((each) => each.retryAfterMs === 0).length;
  };
  expect([burst(0, 1), burst(900, 9), burst(100, 9), burst(500, 9)]).toEqual(expected);
});
