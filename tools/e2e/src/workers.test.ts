import { Agent, get } from 'node:http';
import { describeWith, makeCertificate, request, startAxon, startEcho } from '@axon/testing';
import { startOrigin, startRedis, sumMetric, tempDir } from '@axon/testing';
import { expect, onTestFinished, test } from 'vitest';
import { acmeConfig, PEBBLE, servedCertificate, startPebble } from './acme.fixture.js';
import { h3Config, quicClient } from './http3.fixture.js';
import { config, onEachWorker, pause, workerPids } from './workers.fixture.js';

const times = (count, work) => Promise.all(Array.from({ length: count }, work));
const admitted = (replies) => replies.filter(({ status }) => status === 200).length;
const limited = (target, requests) => `
  [routes."/limited"]
  target = "${target}"
  rate_limit = { by = "route", algorithm = "fixed_window", requests = ${requests}, period = "24h" }
`;

test('two workers are one gateway', async () => {
  const echo = await startEcho();
  let fetches = 0;
  const counter = await startOrigin((_, response) => {
    response.setHeader('cache-control', 'max-age=600').end(String((fetches += 1)));
  });
  const axon = await startAxon(
    config(`
      [routes."/"]
      target = "${echo.url}"
      [routes."/cached"]
      target = "${counter.url}"
      cache = true
      ${limited(echo.url, 30)}`),
  );
  for (const msg of ['listening', 'ready']) {
    expect(axon.logs.filter((line) => line.msg === msg)).toHaveLength(1);
  }

  const limitedOnEach = await onEachWorker(axon, () =>
    times(20, () => request(`${axon.url}/limited`)),
  );
  expect(limitedOnEach.map(admitted)).toEqual([20, 10]);
  const { text } = await request(`${axon.url}/metrics`);
  expect(sumMetric(text, 'axon_rate_limit_decisions_total', { decision: 'limited' })).toBe(10);
  expect(sumMetric(text, 'axon_requests_total')).toBe(40);
  expect(sumMetric(text, 'axon_workers')).toBe(2);
  expect(text.match(/^# TYPE axon_requests_total /gm)).toHaveLength(1);

  const cached = () => onEachWorker(axon, async () => (await request(`${axon.url}/cached`)).text);
  expect([await cached(), await cached()]).toEqual([
    ['1', '2'],
    ['1', '2'],
  ]);
  await request(`${axon.url}/cached`, { method: 'POST' });
  await axon.metric('axon_workers');
  expect(await cached()).toEqual(['4', '5']);

  // New connections too. What is left is the two scrapes and the routine reading of metrics.
  const before = await axon.metric('axon_worker_messages_total');
  for (let round = 0; round < 10; round++) await times(30, () => request(axon.url));
  expect((await axon.metric('axon_worker_messages_total')) - before).toBeLessThan(30);

  // Lines far longer than a pipe writes at once, from both workers.
  const path = `/${'x'.repeat(30_000)}`;
  await times(60, () =>
    request(axon.url + path, { headers: { 'user-agent': 'long' } }).catch(String),
  );
  await axon.stop();
  const lines = axon.stdout.trimEnd().split('\n');
  expect(lines.map((line) => JSON.parse(line)).at(-1).msg).toBe('stopped');
  expect(lines.filter((line) => line.includes('"long"'))).toHaveLength(60);
});

test('one probe for each target, and a replacement knows its verdict', async () => {
  const good = await startEcho('good');
  const bad = await startEcho('bad');
  bad.status = 500;
  const axon = await startAxon(
    config(`
      [health_check]
      interval_secs = 3600
      path = "/health"
      unhealthy_threshold = 1
      [routes."/"]
      type = "load_balance"
      targets = ["${good.url}", "${bad.url}"]`),
  );
  const health = ({ url }) => axon.metric('axon_backend_health_status', { backend: url });
  await expect.poll(async () => [await health(good), await health(bad)]).toEqual([1, 0]);
  const from = axon.logs.length;
  for (const pid of workerPids(axon)) process.kill(pid, 'SIGKILL');
  for (const worker of [0, 1]) await axon.waitForLog({ msg: 'worker started', worker }, from);
  await expect.poll(() => axon.metric('axon_workers')).toBe(2);

  const replies = await onEachWorker(axon, () => times(6, () => request(axon.url)));
  expect(admitted(replies.flat())).toBe(12);
  expect(bad.requests.map(({ url }) => url)).toEqual(['/health']);
  expect(good.requests.filter(({ url }) => url === '/health')).toHaveLength(1);
});

test('a worker killed under load is replaced, and no count falls', async () => {
  const echo = await startEcho();
  const axon = await startAxon(
    config(`[routes."/"]\ntarget = "${echo.url}"${limited(echo.url, 2)}`),
  );
  expect(admitted(await times(3, () => request(`${axon.url}/limited`)))).toBe(2);
  const agent = new Agent({ keepAlive: true });
  onTestFinished(() => agent.destroy());
  const load = { on: true, failed: 0 };
  const clients = times(4, async () => {
    while (load.on) {
      await new Promise((resolve) => {
        get(axon.url, { agent }, (response) => response.resume().on('close', resolve)).on(
          'error',
          () => resolve((load.failed += 1)),
        );
      });
    }
  });
  onTestFinished(() => void (load.on = false));

  const counts = [];
  const delays = [];
  for (const worker of [0, 0, 1]) {
    const from = axon.logs.length;
    counts.push(await axon.metric('axon_requests_total'));
    process.kill(workerPids(axon)[worker], 'SIGKILL');
    delays.push((await axon.waitForLog({ msg: 'worker ended', cause: 'SIGKILL' }, from)).retry_ms);
    counts.push(await axon.metric('axon_requests_total'));
    await axon.waitForLog({ msg: 'worker started', worker }, from);
  }
  load.on = false;
  await clients;
  expect(counts).toEqual(counts.toSorted((a, b) => a - b));
  expect(delays).toEqual([100, 200, 100]);
  expect(load.failed).toBeLessThanOrEqual(3 * 4);
  expect(await axon.metric('axon_worker_restarts_total')).toBe(3);
  expect((await request(`${axon.url}/limited`)).status).toBe(429);
});

test('the admin listener speaks for every worker', async () => {
  const echo = await startEcho();
  const axon = await startAxon(
    config(`
      [admin]
      addr = "127.0.0.1:0"
      [routes."/"]
      target = "${echo.url}"
      cache = { default_ttl = "1h", content_types = ["application/json"] }`),
  );
  const { url } = await axon.waitForLog('admin listening');
  const headers = { 'content-type': 'application/json' };
  const post = async (path, body) =>
    (await request(url + path, { method: 'POST', headers, body: JSON.stringify(body) })).json();
  const statuses = () => onEachWorker(axon, async () => (await request(axon.url)).status);

  expect(await statuses()).toEqual([200, 200]);
  expect(await post('/cache/purge', { url: '/' })).toEqual({ removed: 2, complete: true });
  await post('/targets/drain', { url: echo.url });
  expect(await statuses()).toEqual([503, 503]);
  const report = (await request(`${url}/status`)).json();
  expect(report).toMatchObject({ workers: 2, traffic: { requests: 4, errors: 2 } });
  expect(report.failures).toHaveLength(2);
});

test('HTTP/3 is served by the first worker, and by its replacement', async () => {
  const echo = await startEcho();
  const certificate = makeCertificate(tempDir());
  const axon = await startAxon(h3Config(certificate, echo.url, { top: 'workers = 2' }));
  const offers = await onEachWorker(axon, () =>
    request(axon.url, { tls: { ca: certificate.cert } }),
  );
  for (const { headers } of offers) expect(headers['alt-svc']).toContain(`h3=":${axon.port}"`);
  const overQuic = async () =>
    (await (await quicClient(axon)).send('/').done()).heads[0][':status'];
  expect(await overQuic()).toBe('200');
  const from = axon.logs.length;
  process.kill(workerPids(axon)[0], 'SIGKILL');
  await axon.waitForLog('worker started', from);
  expect(await overQuic()).toBe('200');
});

test('the disk cache outlives the workers, and a scrape does not wait for one', async () => {
  const echo = await startEcho();
  const axon = await startAxon(
    config(`
      [cache]
      disk = { path = "cache" }
      [routes."/"]
      target = "${echo.url}"
      cache = { default_ttl = "1h", content_types = ["application/json"] }`),
  );
  await request(axon.url);
  await expect.poll(() => axon.metric('axon_cache_entries', { tier: 'disk' })).toBe(1);
  const from = axon.logs.length;
  for (const pid of workerPids(axon)) process.kill(pid, 'SIGKILL');
  for (const worker of [0, 1]) await axon.waitForLog({ msg: 'worker started', worker }, from);
  expect((await request(axon.url)).status).toBe(200);
  expect(echo.requests).toHaveLength(1);

  await pause(axon, workerPids(axon)[0]);
  expect(await axon.metric('axon_workers')).toBe(2);
});

describeWith(PEBBLE, 'with a CA', () => {
  test('one order gives every worker its certificate', { timeout: 120_000 }, async () => {
    const ca = await startPebble();
    const root = await ca.root();
    const axon = await startAxon(acmeConfig(ca, ['a.test'], { top: 'workers = 2' }));
    await axon.waitForLog('certificate issued');
    await axon.metric('axon_workers');
    const [one, other] = await onEachWorker(axon, () => servedCertificate(axon, 'a.test', root));
    expect(one.serialNumber).toBe(other.serialNumber);
    expect(ca.orders()).toBe(1);
  });
});

describeWith(['redis-server'], 'with Redis', () => {
  test('workers fall back to one count when Redis is gone', async () => {
    const [echo, redis] = [await startEcho(), await startRedis()];
    const axon = await startAxon(config(`[redis]\nurl = "${redis.url}"${limited(echo.url, 6)}`));
    await redis.stop();
    const replies = await onEachWorker(axon, () => times(4, () => request(`${axon.url}/limited`)));
    expect(replies.map(admitted)).toEqual([4, 2]);
    expect(await axon.metric('axon_rate_limit_fallbacks_total')).toBe(8);
  });
});
