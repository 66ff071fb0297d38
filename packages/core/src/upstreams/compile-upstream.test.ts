import { describe, expect, it } from 'vitest';
import {
  anyCall,
  CHECK,
  find,
  group,
  picks,
  repeat,
  tally,
  target,
  world,
} from './upstream.fixture.js';

const checked = (name, overrides = {}) => target(name, { healthCheck: CHECK, ...overrides });
const circuitBreaker = { failureThreshold: 1, timeoutMs: 10_000 };
const passiveHealth = { failureThreshold: 1, ejectMs: 10_000 };
const failRequest = (upstream) => repeat(find(upstream, 'a'), 'failed');

describe.each([
  ['its health check', {}, (_, ports) => ports.lastProbe('a').answer(503)],
  ['its breaker', { circuitBreaker }, failRequest],
  ['ejection', { passiveHealth }, failRequest],
])('a target taken down by %s', (_, settings, takeDown) => {
  const a = Object.keys(settings).length === 0 ? checked('a') : target('a');

  it('stays down through other edits', async () => {
    const ports = world();
    takeDown(await ports.load(group([a, 'b'], settings)), ports);
    const timeouts = { connectMs: 1, responseMs: 1, idleMs: 1 };
    const edited = group(['c', { ...a, weight: 9 }, 'b'], {
      ...settings,
      timeouts,
      strategy: 'least_connections',
    });
    const upstream = await ports.load(edited, group(['z'], { name: 'other' }));
    expect(tally(picks(upstream, 10))).toEqual({ b: 5, c: 5 });
  });

  it('starts slowly when it recovers', async () => {
    const ports = world();
    const upstream = await ports.load(group([a, 'b'], { ...settings, slowStartMs: 60_000 }));
    expect(tally(picks(upstream, 10))).toEqual({ a: 5, b: 5 });
    takeDown(upstream, ports);
    ports.clock.advance(10_000);
    ports.lastProbe('a')?.answer(200);
    repeat(find(upstream, 'a'), 'ok');
    expect(Math.abs(tally(picks(upstream, 110)).a - 10)).toBeLessThanOrEqual(1);
  });

  it('leaves no timer, series or client when it is removed', async () => {
    const ports = world();
    takeDown(await ports.load(group([a, 'b'], settings)), ports);
    await ports.load();
    expect(ports.clock.pendingTimers).toBe(0);
    expect(ports.clients.filter(({ closed }) => !closed)).toEqual([]);
    expect(ports.meter.series.size).toBe(0);
  });
});

it('has no target when all fail their checks, and points at the next probe', async () => {
  const { load, probes } = world();
  const upstream = await load(group([checked('a'), checked('b', { priority: 1 })]));
  probes[0].answer(500);
  expect(picks(upstream, 2)).toEqual(['b', 'b']);
  probes[1].answer(500);
  expect(upstream.select(anyCall)).toBeUndefined();
  expect(upstream.retryAfterSeconds()).toBe(10);
});

it('keeps the rotation, the budget and the clients across a reload', async () => {
  const { load, clients } = world();
  const before = await load(group(['a', 'b', 'c']));
  picks(before, 1);
  while (before.retryBudget.withdraw());
  const after = await load(group(['a', 'b', 'c']));
  expect(picks(after, 3)).toEqual(['b', 'c', 'a']);
  expect(after.retryBudget.withdraw()).toBe(false);
  expect(clients.map(({ closed }) => closed)).toEqual([false, false, false]);
});

it('starts nothing before commit, and a failed reload leaves no trace', async () => {
  const { load, prepare, probes, clients, meter, clock } = world();
  const settings = { circuitBreaker, passiveHealth, slowStartMs: 1000 };
  const live = await load(group(['a', 'b'], settings));
  const series = meter.series.size;
  const { resources } = await prepare(group([checked('a'), checked('c')], settings));
  expect([probes.length, clock.pendingTimers, meter.series.size]).toEqual([0, 0, series]);
  resources.release();
  expect(meter.series.size).toBe(series);
  expect(clients.map(({ closed }) => closed)).toEqual([false, false, true]);
  expect(picks(live, 4).join('')).toBe('abab');
});

it('stops probing a removed target at once, but closes its client after its requests', async () => {
  const { load, prepare, probes, meter } = world();
  const { client } = (await load(group([checked('a')]))).select(anyCall);
  const draining = (await prepare(group(['b']))).commit();
  expect([probes[0].cancelled, client.closed]).toEqual([true, false]);
  expect(meter.value('axon_backend_health_status', 'http://a')).toBeUndefined();
  expect(meter.value('axon_backend_health_status', 'http://b')).toBe(1);
  draining.release();
  expect(client.closed).toBe(true);
});

it("does not let an old snapshot's requests touch the series of a target that came back", async () => {
  const { load, prepare, meter, clock } = world();
  const config = group(['a'], { circuitBreaker });
  const old = await load(config);
  const draining = (await prepare()).commit();
  await load(config);
  failRequest(old);
  draining.release();
  expect(meter.value('axon_circuit_breaker_state', 'app', 'http://a')).toBe(0);
  expect(meter.value('axon_backend_health_status', 'http://a')).toBe(1);
  expect(clock.pendingTimers).toBe(0);
});

it('gives many upstreams on one target one client, one probe and one series', async () => {
  const { load, clients, probes, meter, clock, stop } = world();
  await load(
    ...Array.from({ length: 2000 }, (_, at) =>
      group([checked('a')], { name: `/r${at}`, passiveHealth }),
    ),
  );
  // The second client is the probe's.
  expect([clients.length, probes.length, meter.series.size]).toEqual([2, 1, 1]);
  stop();
  expect(clock.pendingTimers).toBe(0);
});

it('does not share a client between different TLS settings', async () => {
  const { load, clients } = world();
  await load(group(['a']), group(['a'], { name: 'lax', tls: { insecure: true } }));
  expect(clients.map(({ settings }) => settings.tls.insecure)).toEqual([false, true]);
});
