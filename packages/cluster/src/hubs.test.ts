import { createMemoryLimiterStore } from '@axon/core';
import { FakeClock, gatewayConfig } from '@axon/core/testing';
import { describeLimiterStore } from '@axon/core/testing/limiter';
import { expect, test, vi } from 'vitest';
import { CertificateHub, remoteCertificates } from './certificates.js';
import { healthHub, remoteHealthMonitor } from './health.js';
import { limiterHub, remoteLimiterStore } from './limits.js';
import { link, quiet } from './link.fixture.js';
import { PurgeHub, workerPurges } from './purges.js';
import { Totals } from './totals.js';

describeLimiterStore("the primary's store", () => {
  const clock = new FakeClock();
  const { worker } = link(limiterHub(createMemoryLimiterStore(clock)));
  return { store: remoteLimiterStore(worker), pass: (ms) => clock.advance(ms) };
});

test("a turn's claims travel as one message, and workers share the count", async () => {
  const hub = limiterHub(createMemoryLimiterStore(new FakeClock()));
  const limit = { name: 'a', algorithm: 'gcra', requests: 70, periodMs: 1e6, capacity: 70 };
  const links = [link(hub), link(hub)];
  const standings = await Promise.all(
    links.flatMap(({ worker }) => {
      const store = remoteLimiterStore(worker);
      store.hold(limit);
      return Array.from({ length: 50 }, () => store.take([{ limit, key: 'k' }]));
    }),
  );
  expect(standings.filter(([{ retryAfterMs }]) => retryAfterMs === 0)).toHaveLength(70);
  expect(links.map(({ sent }) => sent.length)).toEqual([1, 1]);
});

test('a subject is watched once, until its last worker lets go', async () => {
  const stop = vi.fn();
  const watch = vi.fn(() => ({ stop }));
  const hub = healthHub({ watch });
  const [first, verdicts] = [link(hub), []];
  remoteHealthMonitor(first.worker).watch({ url: 'a' }, (healthy) => verdicts.push(healthy));
  await quiet();
  watch.mock.calls[0][1](false);

  const monitor = remoteHealthMonitor(link(hub).worker);
  await quiet();
  const late = vi.fn();
  const watching = monitor.watch({ url: 'a' }, late);
  expect(late.mock.calls).toEqual([[false]]);
  await quiet();
  first.attachment.release();
  expect([verdicts, watch.mock.calls.length, stop.mock.calls.length]).toEqual([[false], 1, 0]);
  watching.stop();
  await quiet();
  expect(stop).toHaveBeenCalledOnce();
});

test('a purge is published once the others have heard it, and fails if one is late', async () => {
  const clock = new FakeClock();
  const hub = new PurgeHub(clock);
  const join = async () => {
    const { worker } = link(hub);
    const { bus } = await workerPurges(worker).open(gatewayConfig());
    const heard = [];
    bus.subscribe({ purged: (purge) => heard.push(purge), gapEnded: () => undefined });
    await quiet();
    return { worker, bus, heard };
  };
  const [one, other] = [await join(), await join()];
  const purge = { kind: 'tag', tag: 't' };
  await one.bus.publish(purge);
  expect([one.heard, other.heard]).toEqual([[], [purge]]);

  other.worker.close(new Error('silent'));
  const late = one.bus.publish(purge);
  await quiet();
  clock.advance(2000);
  await expect(late).rejects.toThrow('a worker is late');
});

test('an OCSP response reaches the workers, and is withdrawn when it runs out', async () => {
  const clock = new FakeClock();
  const certificate = { certPath: 'a.pem', cert: 'PEM', key: 'KEY' };
  let response;
  const store = { current: (tls) => tls.certificates, subscribe: vi.fn(), staple: () => response };
  const hub = new CertificateHub(store, clock);
  const tls = { certificates: [certificate], ocspStapling: true };
  (await hub.prepare(gatewayConfig({ listeners: [{ tls }] }))).commit();
  const served = remoteCertificates(link(hub).worker);
  for (response of [Buffer.from([0, 255]), undefined]) {
    clock.advance(1000);
    await quiet();
    expect(served.staple(certificate)).toEqual(response);
  }
});

const family = (name, type, value, labels = {}) => ({
  ...{ name, help: '', type },
  values: [{ metricName: name, labels, value }],
});
const valuesOf = (totals) => totals.merged().map(({ values }) => values[0].value);

test.each([
  ['axon_active_requests', {}, 5],
  ['axon_cache_entries', { tier: 'memory' }, 5],
  ['axon_cache_entries', { tier: 'disk' }, 3],
  ['axon_nodejs_eventloop_lag_p99_seconds', {}, 3],
  ['axon_redis_up', {}, 2],
  ['axon_process_start_time_seconds', {}, 2],
])('the gauge %s %o of 2 and 3 is %d', (name, labels, merged) => {
  const totals = new Totals();
  for (const value of [2, 3]) totals.update({}, [family(name, 'gauge', value, labels)]);
  expect(valuesOf(totals)).toEqual([merged]);
});

test('a process that ends leaves its counts and takes its gauges', () => {
  const totals = new Totals();
  const processes = [0.1, 0.2, 0.3].map((value) => {
    const process = {};
    totals.update(process, [family('seconds', 'counter', value), family('open', 'gauge', 1)]);
    return process;
  });
  const [before] = valuesOf(totals);
  // 0.2 + 0.3 + 0.1 is less than 0.1 + 0.2 + 0.3.
  totals.end(processes[0]);
  expect(valuesOf(totals)).toEqual([before, 2]);
});
