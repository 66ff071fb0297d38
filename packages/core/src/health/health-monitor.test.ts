import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { CHECK, SEEDED, target, world } from '../upstreams/upstream.fixture.js';

const GAUGE = 'axon_backend_health_status';

function subject(check, url = 'http://a') {
  const tls = { insecure: false };
  return { url, origin: target('a').origin, tls, check: check && { ...CHECK, ...check } };
}

function watching(check = {}) {
  const ports = world();
  const changes = [];
  const watch = ports.health.watch(subject(check), (healthy) => changes.push(healthy));
  return { ...ports, changes, watch, status: () => ports.meter.value(GAUGE, 'http://a') };
}

it('starts healthy, probes at once, and then at each interval', () => {
  const { probes, clock, status } = watching({ path: '/up?deep=1' });
  expect(status()).toBe(1);
  expect(probes[0].request).toMatchObject({ method: 'GET', target: '/up?deep=1', authority: 'a' });
  clock.advance(500);
  probes[0].answer(200);
  clock.advance(9499);
  expect(probes).toHaveLength(1);
  clock.advance(1);
  expect(probes).toHaveLength(2);
});

it('changes only after enough results in a row', () => {
  const threshold = fc.integer({ min: 1, max: 4 });
  const results = fc.array(fc.boolean(), { maxLength: 40, size: 'max' });
  const property = fc.property(threshold, threshold, results, (up, down, passes) => {
    const { lastProbe, clock, status } = watching({
      healthyThreshold: up,
      unhealthyThreshold: down,
    });
    let expected = 1;
    let history = '';
    for (const passed of passes) {
      lastProbe('a').answer(passed ? 200 : 503);
      history += passed ? '+' : '-';
      if (history.endsWith('+'.repeat(up))) expected = 1;
      if (history.endsWith('-'.repeat(down))) expected = 0;
      expect(status()).toBe(expected);
      clock.advance(CHECK.intervalMs);
    }
  });
  fc.assert(property, SEEDED);
});

it.each([
  [undefined, 204, 1],
  [undefined, 302, 0],
  [401, 401, 1],
  [200, 204, 0],
])('expecting %s, takes %i for %i', (expectedStatus, answer, healthy) => {
  const { probes, status } = watching({ expectedStatus });
  probes[0].answer(answer);
  expect(status()).toBe(healthy);
});

it.each([
  ['status 503, expected 2xx', ({ probes }) => probes[0].answer(503)],
  [
    'upstream_connect_failed: ECONNREFUSED',
    ({ probes }) => probes[0].fail('upstream_connect_failed', 'ECONNREFUSED'),
  ],
  ['no response within 1000 ms', ({ clock }) => clock.advance(1000)],
  ['status 101', ({ probes }) => probes[0].handler.upgraded([], { destroy: vi.fn() })],
])('logs the cause "%s", and the recovery', (cause, provoke) => {
  const ports = watching();
  provoke(ports);
  ports.clock.advance(CHECK.intervalMs - ports.clock.now());
  ports.lastProbe('a').answer(200);
  expect(ports.changes).toEqual([false, true]);
  expect(ports.logger.lines).toMatchObject([
    { level: 'warn', message: 'target is unhealthy', backend: 'http://a', cause },
    { level: 'info', message: 'target is healthy', backend: 'http://a' },
  ]);
});

it('cuts off a body that is long or slow, and goes by the status', () => {
  const { probes, clock, changes } = watching();
  probes[0].handler.head(200, []);
  expect(probes[0].handler.data(Buffer.alloc(65_536))).toBe(true);
  probes[0].handler.data(Buffer.alloc(1));
  expect(probes[0].cancelled).toBe(true);

  clock.advance(CHECK.intervalMs);
  probes[1].handler.head(200, []);
  clock.advance(CHECK.timeoutMs);
  expect(probes[1].cancelled).toBe(true);
  expect(changes).toEqual([]);
});

it('never overlaps probes', () => {
  const { probes, clock } = watching({ intervalMs: 100 });
  clock.advance(999);
  expect(probes).toHaveLength(1);
});

it('sends a probe once more if it met a closed idle connection', () => {
  const { probes, changes } = watching();
  probes[0].fail('upstream_stale_connection');
  expect(changes).toEqual([]);
  expect(probes[1].request.freshConnection).toBe(true);
  probes[1].fail('upstream_stale_connection');
  expect(changes).toEqual([false]);
});

it('shares probes, and tells a late watcher that the target is down', () => {
  const { health, probes, watch, clock, meter } = watching();
  probes[0].answer(500);
  const late = vi.fn();
  health.watch(subject({}, 'http://a/v2'), late);
  expect(probes).toHaveLength(1);
  expect(meter.value(GAUGE, 'http://a/v2')).toBe(0);
  watch.stop();
  clock.advance(CHECK.intervalMs);
  probes[1].answer(200);
  expect(late.mock.calls).toEqual([[false], [true]]);
});

it('reports a URL as down while any of its checks fails', () => {
  const { health, probes, watch, status } = watching();
  probes[0].answer(500);
  const others = [subject(undefined), subject({ path: '/other' })].map((each) =>
    health.watch(each, vi.fn()),
  );
  probes[1].answer(200);
  expect(status()).toBe(0);
  watch.stop();
  expect(status()).toBe(1);
  for (const other of others) other.stop();
  expect(status()).toBeUndefined();
});

it('leaves nothing running once stopped', () => {
  const { watch, probes, clients, clock } = watching();
  watch.stop();
  expect([probes[0].cancelled, clients[0].closed, clock.pendingTimers]).toEqual([true, true, 0]);
});
