import fc from 'fast-check';
import { expect, it } from 'vitest';
import {
  anyCall,
  CHECK,
  find,
  finish,
  group,
  nameOf,
  picks,
  repeat,
  SEEDED,
  tally,
  target,
  world,
} from '../upstreams/upstream.fixture.js';

async function watched(targets = ['a', 'b']) {
  const ports = world();
  const passiveHealth = { failureThreshold: 2, ejectMs: 10_000 };
  const upstream = await ports.load(group(targets, { passiveHealth }));
  const [a, b, c] = ['a', 'b', 'c'].map((name) => find(upstream, name));
  const serving = () =>
    Object.keys(tally(picks(upstream, 12)))
      .sort()
      .join('');
  return { ...ports, upstream, a, b, c, serving };
}

it('sets a target aside for a time, which late results do not change', async () => {
  const { a, serving, clock, logger, meter } = await watched();
  const late = ['ok', 'failed', 'failed'].map((result) => [a.begin(), result]);
  repeat(a, 'failed', 2);
  clock.advance(9999);
  for (const [use, result] of late) finish(use, result);
  expect(serving()).toBe('b');
  clock.advance(1);
  expect(serving()).toBe('ab');
  expect(meter.value('axon_backend_ejections_total', 'app', 'http://a')).toBe(1);
  expect(logger.lines).toMatchObject([
    { message: 'target is ejected', backend: 'http://a', cause: '2 failures in a row' },
    { message: 'target is no longer ejected' },
  ]);
});

it('holds neither 5xx nor clients that left against a target', async () => {
  const { a, serving } = await watched();
  for (const result of ['failed', 'server_error', 'server_error', 'failed', 'abandoned'])
    repeat(a, result);
  expect(serving()).toBe('ab');
});

it('never has every target ejected', async () => {
  const step = fc.tuple(fc.constantFrom('a', 'b', 'c'), fc.nat(2000));
  const property = fc.asyncProperty(
    fc.array(step, { maxLength: 50, size: 'max' }),
    async (steps) => {
      const ports = await watched(['a', 'b', 'c']);
      const logged = (text) => ports.logger.lines.filter(({ message }) => message === text).length;
      for (const [name, waitMs] of steps) {
        repeat(ports[name], 'failed');
        expect(logged('target is ejected') - logged('target is no longer ejected')).toBeLessThan(3);
        ports.clock.advance(waitMs);
      }
    },
  );
  await fc.assert(property, SEEDED);
});

it('uses an ejected target when the others go down', async () => {
  const { a, serving, lastProbe } = await watched(['a', target('b', { healthCheck: CHECK })]);
  repeat(a, 'failed', 2);
  lastProbe('b').answer(503);
  expect(serving()).toBe('a');
});

it('carries a rolling restart of two targets', async () => {
  const { a, b, upstream, serving } = await watched();
  repeat(a, 'failed', 2);
  repeat(b, 'failed', 2);
  expect(nameOf(upstream.select(anyCall, [b]))).toBe('a');
  repeat(a, 'ok');
  repeat(b, 'failed');
  expect(serving()).toBe('a');
});
