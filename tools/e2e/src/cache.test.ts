import { gunzipSync } from 'node:zlib';
import { RawClient, request, requestH2, startAxon, startOrigin } from '@axon/testing';
import { expect, test } from 'vitest';

const config = (target, keys = 'cache = true') =>
  `listen_addr = "127.0.0.1:0"\n[routes."/"]\ntarget = "${target}"\n${keys}\n`;

/** Axon before an origin whose replies are fresh for a minute unless `handler` says otherwise. */
async function start(handler, keys?) {
  const seen = [];
  const origin = await startOrigin((incoming, response) => {
    seen.push(incoming);
    handler(incoming, response.setHeader('cache-control', 'max-age=60'), seen.length);
  });
  const axon = await startAxon(config(origin.url, keys));
  const get = (headers?, path = '/') => request(axon.url + path, { headers });
  const misses = () => axon.metric('axon_cache_misses_total', { tier: 'memory' });
  return { axon, origin, seen, get, misses };
}

test('a stored response answers every protocol, HEAD, conditions and ranges', async () => {
  const { axon, seen, get } = await start((_, response) =>
    response.setHeader('etag', '"a"').end('0123456789'),
  );
  expect((await get()).headers['cache-status']).toBe('axon; fwd=uri-miss; stored');
  expect((await requestH2(`${axon.url}/`)).text).toBe('0123456789');
  const head = await request(axon.url, { method: 'HEAD' });
  expect(head).toMatchObject({ text: '', headers: { 'content-length': '10' } });
  expect((await get({ 'if-none-match': '"a"' })).status).toBe(304);
  expect(await get({ range: 'bytes=2-4' })).toMatchObject({ status: 206, text: '234' });
  expect(seen).toHaveLength(1);
  expect(await axon.metric('axon_cache_hits_total', { tier: 'memory' })).toBe(4);
  expect(await axon.metric('axon_cache_size_bytes', { tier: 'memory' })).toBeGreaterThan(10);

  await request(axon.url, { method: 'PUT', body: 'new' });
  expect((await get()).headers['cache-status']).toContain('uri-miss');
  expect(await axon.metric('axon_cache_invalidations_total')).toBe(1);
});

test('concurrent misses make one request, which streams and outlives the first client', async () => {
  let finish;
  const { axon, seen, get, misses } = await start((_, response) => {
    response.write('begun');
    finish = () => response.end(' and done');
  });
  const first = await RawClient.connect(axon.port);
  await first.send('GET / HTTP/1.1\r\nHost: site\r\n\r\n').until('begun');
  const waiting = Array.from({ length: 10 }, () => get({ host: 'site' }));
  await expect.poll(misses).toBe(11);
  first.socket.destroy();
  await axon.waitForLog({ status: 499 });
  finish();
  expect((await Promise.all(waiting)).map(({ text }) => text)).toEqual(
    Array(10).fill('begun and done'),
  );
  expect(seen).toHaveLength(1);
});

test('a cut body is not stored, and an oversized one arrives whole', async () => {
  const large = Buffer.alloc(5 * 2 ** 20, 'x');
  const { get, seen } = await start((_, response, count) => {
    if (count === 1) response.write('half', () => response.destroy());
    else response.write(large, () => response.end());
  });
  await expect(get()).rejects.toThrow();
  for (const reply of [await get(), await get()]) expect(reply.body.equals(large)).toBe(true);
  expect(seen).toHaveLength(3);
});

test('default_ttl never carries one user to another', async () => {
  const { get } = await start(({ url, headers }, response, count) => {
    response.removeHeader('cache-control');
    if (url === '/login') response.setHeader('set-cookie', `id=${count}`);
    response.end(`${count} ${headers.cookie ?? headers.authorization ?? 'anyone'}`);
  }, 'cache = { default_ttl = "1m" }');
  const texts = [];
  for (const headers of [{ cookie: 'ada' }, { authorization: 'bob' }, {}, {}, { cookie: 'cy' }]) {
    texts.push((await get(headers)).text);
  }
  expect(texts).toEqual(['1 ada', '2 bob', '3 anyone', '3 anyone', '4 cy']);
  await get({}, '/login');
  expect((await get({}, '/login')).headers['set-cookie']).toEqual(['id=6']);
});

test('a stale response is refreshed in the background, and stands in for a dead upstream', async () => {
  const { get, origin } = await start(({ url, headers }, response, count) => {
    const window = url === '/news' ? 'stale-while-revalidate' : 'stale-if-error';
    response.setHeader('cache-control', `max-age=60, ${window}=600`).setHeader('etag', '"a"');
    if (headers['if-none-match']) response.writeHead(304, { 'x-checked': 'yes' }).end();
    else response.setHeader('age', '100').end(`v${count}`);
  });
  await get({}, '/news');
  expect((await get({}, '/news')).headers['cache-status']).toMatch(/^axon; hit; ttl=-/);
  await expect
    .poll(() => get({}, '/news'))
    .toMatchObject({ text: 'v1', headers: { 'x-checked': 'yes' } });
  await get();
  await origin.stop();
  expect(await get()).toMatchObject({ status: 200, text: 'v3' });
});

test('policies run before the cache, and compression after it', async () => {
  const text = 'words '.repeat(1000);
  const { get, seen } = await start(
    (_, response) => response.setHeader('content-type', 'text/plain').end(text),
    'cache = true\ncompression = true\nrate_limit = { requests = 3, period = "1h" }',
  );
  const gzip = { 'accept-encoding': 'gzip' };
  expect(String(gunzipSync((await get(gzip)).body))).toBe(text);
  expect((await get()).text).toBe(text);
  expect(String(gunzipSync((await get(gzip)).body))).toBe(text);
  expect([(await get()).status, seen.length]).toEqual([429, 1]);
});

test('entries outlive an unrelated reload, but not a new destination', async () => {
  const { axon, origin, get } = await start((_, response, count) => response.end(`v${count}`));
  await get();
  await axon.reload(`${config(origin.url)}[routes."/other"]\ntype = "respond"\n`);
  expect((await get()).text).toBe('v1');
  await axon.reload(config(`${origin.url}/next`));
  expect((await get()).text).toBe('v2');
});
