import { request, requestH2, startAxon, startEcho } from '@axon/testing';
import { expect, it } from 'vitest';

async function start(limits, top = '') {
  const echo = await startEcho();
  const config = `
    listen_addr = "127.0.0.1:0"
    ${top}
    [routes."/api"]
    target = "${echo.url}"
    rate_limit = ${limits}
  `;
  const axon = await startAxon(config);
  const statuses = async (...headerSets) => {
    const seen = [];
    for (const headers of headerSets) {
      seen.push((await request(`${axon.url}/api`, { headers })).status);
    }
    return seen;
  };
  return { axon, echo, config, statuses };
}

const via = (address) => ({ 'x-forwarded-for': address });
const keyed = (value) => ({ 'x-key': value });

it.each(['token_bucket', 'sliding_window', 'fixed_window', 'gcra'])(
  '%s admits exactly its quota of concurrent requests over HTTP/1.1 and HTTP/2',
  async (algorithm) => {
    const { axon, echo } = await start(
      `{ requests = 5, period = "1h", algorithm = "${algorithm}" }`,
    );
    const replies = await Promise.all(
      Array.from({ length: 12 }, (_, index) =>
        (index % 2 ? request : requestH2)(`${axon.url}/api`),
      ),
    );
    const admitted = replies.filter(({ status }) => status === 200);
    expect(admitted.map(({ headers }) => headers['ratelimit-remaining']).sort()).toEqual([
      ...'01234',
    ]);
    expect(echo.requests).toHaveLength(5);
    const { headers, text } = replies.find(({ status }) => status === 429);
    expect(text).toBe('Too Many Requests');
    expect(headers).toMatchObject({ 'ratelimit-limit': '5', 'ratelimit-policy': '5;w=3600' });
    expect(Number(headers['retry-after'])).toBeGreaterThan(600);
    const labels = { path: '/api', decision: 'limited' };
    expect(await axon.metric('axon_rate_limit_decisions_total', labels)).toBe(7);
  },
);

it('lets a client back in as time passes', async () => {
  const { statuses } = await start('{ requests = 1, period = "200ms" }');
  await expect.poll(() => statuses({}, {})).toContain(429);
  await expect.poll(() => statuses({})).toEqual([200]);
});

it('believes X-Forwarded-For only from a trusted proxy, and groups IPv6 by /64', async () => {
  const limit = '{ requests = 1, period = "1h" }';
  const clients = ['192.0.2.1', '2001:db8::1', '2001:db8::2', '2001:db8:1::1'].map(via);
  const direct = await start(limit);
  expect(await direct.statuses(...clients)).toEqual([200, 429, 429, 429]);
  const proxied = await start(limit, 'trusted_proxies = ["127.0.0.1"]');
  expect(await proxied.statuses(...clients)).toEqual([200, 200, 429, 200]);
});

it('counts by header, whether long, repeated or named in Connection', async () => {
  const { statuses } = await start(
    '{ by = "header", header_name = "X-Key", requests = 1, period = "1h", status_code = 503 }',
  );
  const long = 'k'.repeat(4000);
  expect(await statuses({}, {}, keyed(`${long}1`), keyed(`${long}2`))).toEqual([
    200, 200, 200, 200,
  ]);
  const hidden = { ...keyed(`${long}1`), connection: 'x-key' };
  expect(await statuses(keyed(['new', `${long}1`]), hidden)).toEqual([503, 503]);
});

it('applies several limits, and denies a missing key when told to', async () => {
  const { axon, statuses } = await start(`[
    { by = "route", requests = 2, period = "1h", message = "Busy" },
    { by = "header", header_name = "x-key", requests = 1, period = "1h", on_missing_key = "deny" },
  ]`);
  expect(await statuses({}, keyed('a'), keyed('a'), keyed('b'))).toEqual([429, 200, 429, 200]);
  expect((await request(`${axon.url}/api`, { headers: keyed('c') })).text).toBe('Busy');
});

it('keeps spent buckets through an unrelated edit, and starts afresh on a new quota', async () => {
  const { axon, config, statuses } = await start('{ requests = 1, period = "1h" }');
  await statuses({});
  const reloaded = { msg: 'config reloaded' };
  expect(await axon.reload(`${config}\n[routes."/new"]\ntype = "respond"`)).toMatchObject(reloaded);
  expect(await statuses({})).toEqual([429]);
  await axon.reload(config.replace('requests = 1', 'requests = 2'));
  expect(await statuses({}, {}, {})).toEqual([200, 200, 429]);
});
