import fc from 'fast-check';
import { expect, it } from 'vitest';
import { anyCall, finish, group, repeat, SEEDED, world } from '../upstreams/upstream.fixture.js';

const [CLOSED, OPEN, HALF_OPEN] = [0, 1, 2];

async function guarded() {
  const ports = world();
  const circuitBreaker = { failureThreshold: 3, timeoutMs: 5000 };
  const upstream = await ports.load(group(['a'], { circuitBreaker }));
  return {
    ...ports,
    upstream,
    a: upstream.select(anyCall),
    admits: () => upstream.select(anyCall) !== undefined,
    state: () => ports.meter.value('axon_circuit_breaker_state', 'app', 'http://a'),
  };
}

it('opens on failures and 5xx in a row, and says when to come back', async () => {
  const { a, admits, upstream, clock } = await guarded();
  for (const result of ['failed', 'failed', 'ok', 'failed', 'abandoned', 'server_error'])
    repeat(a, result);
  expect(admits()).toBe(true);
  repeat(a, 'failed');
  expect(admits()).toBe(false);
  clock.advance(1500);
  expect(upstream.retryAfterSeconds()).toBe(4);
});

it('opens on bodies that keep breaking off', async () => {
  const { a, state } = await guarded();
  for (let sent = 0; sent < 3; sent += 1) finish(a.begin(), 'ok', 1, true);
  expect(state()).toBe(OPEN);
});

it('admits one trial at a time, and logs and counts each change', async () => {
  const { a, admits, clock, state, logger, meter, upstream } = await guarded();
  repeat(a, 'failed', 3);
  clock.advance(5000);
  for (const result of ['abandoned', 'server_error', 'ok']) {
    expect([state(), admits()]).toEqual([HALF_OPEN, true]);
    const trial = a.begin();
    expect([admits(), upstream.retryAfterSeconds()]).toEqual([false, 1]);
    trial.judge(result, 1);
    if (result === 'server_error') clock.advance(5000);
  }
  expect([state(), admits()]).toEqual([CLOSED, true]);
  const count = (to) =>
    meter.value('axon_circuit_breaker_transitions_total', 'app', 'http://a', to);
  expect(['open', 'half_open', 'closed'].map(count)).toEqual([2, 2, 1]);
  expect(logger.lines.map(({ message, cause }) => [message, cause])).toEqual([
    ['circuit breaker is open', '3 failures in a row'],
    ['circuit breaker is half-open', undefined],
    ['circuit breaker is open', 'the trial request failed'],
    ['circuit breaker is half-open', undefined],
    ['circuit breaker is closed', undefined],
  ]);
});

it('ignores attempts that began before it opened, whenever they end', async () => {
  const results = fc.array(fc.constantFrom('ok', 'failed', 'server_error', 'abandoned'));
  const property = fc.asyncProperty(results, results, results, async (...batches) => {
    const { a, clock, state, admits } = await guarded();
    const [whileOpen, duringTrial, afterwards] = batches.map((batch) => {
      const uses = batch.map(() => a.begin());
      return () => uses.forEach((use, at) => finish(use, batch[at], 1, true));
    });
    repeat(a, 'failed', 3);
    whileOpen();
    expect(state()).toBe(OPEN);
    clock.advance(5000);
    const trial = a.begin();
    duringTrial();
    expect([state(), admits()]).toEqual([HALF_OPEN, false]);
    finish(trial);
    afterwards();
    expect(state()).toBe(CLOSED);
  });
  await fc.assert(property, SEEDED);
});
