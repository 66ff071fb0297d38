import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FakeClock } from '../testing/index.js';
import { SEEDED } from '../upstreams/upstream.fixture.js';
import { RetryBudget } from './retry-budget.js';

const gaps = fc.array(fc.nat(200), { minLength: 200, maxLength: 1000, size: 'max' });

function drain(budget) {
  let granted = 0;
  while (budget.withdraw()) granted += 1;
  return granted;
}

it('grants a floor with no traffic, and forgets old traffic', () => {
  const clock = new FakeClock();
  const budget = new RetryBudget(clock);
  expect(drain(budget)).toBe(20);
  for (let sent = 0; sent < 1000; sent += 1) budget.deposit();
  clock.advance(10_000);
  expect(drain(budget)).toBe(20);
});

it.each([2, 3])('repeats every request of one dead target in %i', (targets) => {
  const property = fc.property(gaps, fc.integer({ min: 1, max: 64 }), (waits, burst) => {
    const clock = new FakeClock();
    const budget = new RetryBudget(clock);
    let refused = 0;
    for (const waitMs of waits) {
      for (let sent = 0; sent < burst * targets; sent += 1) budget.deposit();
      clock.advance(waitMs);
      for (let lost = 0; lost < burst; lost += 1) if (!budget.withdraw()) refused += 1;
    }
    expect(refused).toBe(0);
  });
  fc.assert(property, { ...SEEDED, numRuns: 15 });
});

it('adds at most half again, and the floor, to a total outage', () => {
  const property = fc.property(gaps, (waits) => {
    const clock = new FakeClock();
    const budget = new RetryBudget(clock);
    let retries = 0;
    for (const waitMs of waits) {
      clock.advance(waitMs);
      budget.deposit();
      retries += drain(budget);
    }
    const floors = Math.floor(clock.now() / 10_000) + 1;
    expect(retries).toBeLessThanOrEqual(waits.length / 2 + 20 * floors);
  });
  fc.assert(property, SEEDED);
});
