import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Call } from '../lifecycle/call.js';
import { FakeBody, FakeExchange, gatewayConfig } from '../testing/index.js';
import { cachedRoute, flat, FRESH, REFUSED, startCache, turn } from './cache.fixture.js';
import { parseDirectives, responseControl } from './directives.js';
import { withCache } from './with-cache.js';

const control = (value, more = {}) => ({ 'Cache-Control': value, ...more });
const NOW = 'Thu, 01 Jan 2026 00:00:00 GMT';
const HOUR_AGO = 'Wed, 31 Dec 2025 23:00:00 GMT';

describe('freshness', () => {
  it.each([
    [control('max-age=60'), 60],
    [control('MAX-AGE="60", max-age=5'), 60],
    [control('x="max-age=900", max-age=5'), 5],
    [control('max-age=60, s-maxage=5'), 5],
    [control('max-age=60', { Age: '50, 0' }), 10],
    [control('max-age=3660', { Date: HOUR_AGO }), 60],
    [{ Date: NOW, Expires: 'Thu, 01 Jan 2026 00:00:30 GMT' }, 30],
    [{ 'Last-Modified': HOUR_AGO }, 360],
    [control('no-store', { 'CDN-Cache-Control': 'max-age=7' }), 7],
    [control('max-age=9', { 'CDN-Cache-Control': 'max-age="70"' }), 9],
    [control('max-age=9, no-store, must-understand'), 9],
  ])('keeps %j for %i seconds', async (headers, seconds) => {
    const { get, clock } = await startCache();
    await get({}, headers);
    clock.advance(seconds * 1000 - 1);
    expect(await get()).toMatchObject({ forwarded: false, text: 'v1', how: 'axon; hit; ttl=1' });
    clock.advance(1);
    expect((await get()).text).toBe('v2');
  });

  it.each([
    [{}, 200],
    [control('max-age=60, no-store'), 200],
    [control('max-age=60, private="x", private'), 200],
    [control('max-age=60, no-cache'), 200],
    [control('max-age=-1', { 'Last-Modified': HOUR_AGO }), 200],
    [{ Expires: '0', 'Last-Modified': HOUR_AGO }, 200],
    [{ ...FRESH, Vary: 'a, *' }, 200],
    [{ ...FRESH, 'CDN-Cache-Control': 'private' }, 200],
    [{ ...FRESH, 'Content-Type': 'text/event-stream' }, 200],
    [{ ...FRESH, 'X-Accel-Redirect': '/file' }, 200],
    [{ 'Last-Modified': HOUR_AGO }, 503],
    [control('max-age=60, must-understand'), 599],
    [FRESH, 206],
    [FRESH, 429],
  ])('does not reuse %j with status %i', async (headers, status) => {
    const { get } = await startCache();
    await get({}, headers, { status });
    expect((await get()).text).toBe('v2');
  });

  it('answers a hit at once, with its age, and counts it', async () => {
    const { get, ask, clock, meter } = await startCache();
    expect((await get()).how).toBe('axon; fwd=uri-miss; stored');
    clock.advance(5500);
    const { response } = ask();
    expect(response.ending).toBe('ended');
    expect(['age', 'date', 'content-length'].map((name) => response.header(name))).toEqual([
      '5',
      NOW,
      '2',
    ]);
    for (const name of ['hits_total', 'misses_total', 'entries']) {
      expect(meter.value(`axon_cache_${name}`, 'memory')).toBe(1);
    }
  });

  it.each([
    ['text/html; charset=utf-8', 200, false],
    ['image/png', 200, false],
    ['application/json', 200, true],
    ['text/html', 404, true],
  ])('applies default_ttl by type and status: %s %i', async (type, status, forwarded) => {
    const policy = { defaultTtlMs: 5000, contentTypes: ['text/html', 'image/*'] };
    const { get } = await startCache({ policy });
    await get({}, { 'Content-Type': type, 'Last-Modified': HOUR_AGO }, { status });
    expect((await get()).forwarded).toBe(forwarded);
  });

  it.each([
    [10, control('no-cache'), true],
    [10, { Pragma: 'no-cache' }, true],
    [10, control('max-age=5'), true],
    [10, control('max-age=20'), false],
    [10, control('min-fresh=55'), true],
    [70, control('max-stale=20'), false],
    [70, control('max-stale=5'), true],
    [70, control('only-if-cached'), false],
    [10, { 'If-Match': '"a"' }, true],
  ])('at %i seconds heeds a request with %j', async (seconds, headers, forwarded) => {
    const { get, clock } = await startCache();
    await get();
    clock.advance(seconds * 1000);
    expect((await get({ headers })).forwarded).toBe(forwarded);
  });

  it('reads any text as directives', () => {
    const text = fc.string({ unit: fc.constantFrom(...'a=",\\; ?1', 'max-age') });
    const reads = (value) => {
      expect(parseDirectives(`no-store,${value}`).has('no-store')).toBe(true);
      expect(responseControl(['CDN-Cache-Control', value]).directives).toBeInstanceOf(Map);
    };
    fc.assert(fc.property(text, reads), { seed: 1 });
  });
});

describe("one user's response", () => {
  const bearer = { headers: { authorization: 'Bearer ada' } };
  const cookie = { headers: { cookie: 'user=ada' } };
  const certificate = { connection: { clientSubject: 'CN=ada' } };
  const policy = { defaultTtlMs: 60_000 };

  it.each([
    [bearer, FRESH],
    [bearer, control('public')],
    [bearer, { 'CDN-Cache-Control': 'max-age=60' }],
    [certificate, FRESH],
    [cookie, {}],
    [cookie, FRESH],
    [cookie, control('max-age=60, must-revalidate')],
    [cookie, { ...FRESH, Vary: 'Cookie' }],
    [{ headers: { cookie: 'user=ada', connection: 'cookie' } }, { ...FRESH, Vary: 'Cookie' }],
    [{ headers: { authorization: 'Bearer ada', connection: 'authorization' } }, FRESH],
    [{}, control('public, max-age=60', { 'Set-Cookie': 'user=ada' })],
    [{}, control('no-cache="set-cookie"', { 'Set-Cookie': 'user=ada' })],
    [{ headers: control('no-store') }, FRESH],
    [{ body: FakeBody.of('query') }, FRESH],
  ])('to %j with %j reaches no one else', async (request, headers) => {
    const { get } = await startCache({ policy });
    await get(request, headers);
    expect((await get({ headers: { cookie: 'user=bob' } }, control('private'))).text).toBe('v2');
    expect((await get()).text).toBe('v3');
  });

  it.each([
    [bearer, control('public, max-age=60'), bearer],
    [bearer, control('s-maxage=60'), {}],
    [cookie, { 'CDN-Cache-Control': 'max-age=60' }, {}],
    [cookie, { ...FRESH, Vary: 'Cookie' }, cookie],
    [{}, FRESH, cookie],
  ])('to %j with %j is shared with %j', async (first, headers, second) => {
    const { get } = await startCache();
    await get(first, headers);
    expect((await get(second)).text).toBe('v1');
  });

  it.each([
    [{}, cookie],
    [{}, bearer],
    [FRESH, bearer],
  ])('with %j is not given to %j', async (headers, request) => {
    const { get } = await startCache({ policy });
    await get({}, headers);
    expect((await get(request)).text).toBe('v2');
    expect((await get()).text).toBe('v1');
  });

  it('is not stored when an auth policy admitted the request', async () => {
    const ports = await startCache();
    let asked = 0;
    const upstream = (call) => call.respond(200, flat(FRESH), Buffer.from(`user ${++asked}`));
    const action = withCache(cachedRoute(), upstream, { config: gatewayConfig(), ports });
    const texts = [true, true, false, false].map((authenticated) => {
      const exchange = new FakeExchange();
      action(Object.assign(new Call(exchange), { authenticated }));
      return exchange.response.text;
    });
    expect(texts).toEqual(['user 1', 'user 2', 'user 3', 'user 3']);
  });

  it('is stored without the fields that it calls private', async () => {
    const { get } = await startCache();
    const headers = control('max-age=60, private="Set-Cookie"', { 'Set-Cookie': 'a=1' });
    expect((await get({}, headers)).header('set-cookie')).toBe('a=1');
    const hit = await get();
    expect([hit.text, hit.header('set-cookie')]).toEqual(['v1', undefined]);
  });

  it('keeps a cookie that comes with a 304', async () => {
    const { get } = await startCache();
    await get({}, control('no-cache', { ETag: '"a"' }));
    const own = await get({}, { ...FRESH, 'Set-Cookie': 'a=1' }, { status: 304 });
    expect([own.text, own.header('set-cookie')]).toEqual(['v1', 'a=1']);
    expect((await get()).text).toBe('v3');
  });
});

describe('the key', () => {
  it.each([
    { target: '/?a' },
    { headers: { host: 'example.com:8080' } },
    { connection: { secure: true } },
    { headers: { 'x-forwarded-host': 'other.test' } },
    { headers: { 'x-forwarded-prefix': '/other' } },
    { headers: { forwarded: 'host=other.test' } },
    { headers: { 'x-original-url': '/other' } },
  ])('sets %j apart', async (request) => {
    const { get } = await startCache({ trustedProxies: ['192.0.2.0/24'] });
    await get(request);
    expect([(await get()).text, (await get(request)).text]).toEqual(['v2', 'v1']);
  });

  it('matches Vary against what goes upstream', async () => {
    const { get } = await startCache();
    const texts = [];
    for (const headers of [
      { 'accept-language': 'de, en', connection: 'accept-language' },
      { 'accept-language': 'de, en' },
      { 'accept-language': '' },
      { 'accept-language': 'DE,en' },
      {},
    ]) {
      texts.push((await get({ headers }, { ...FRESH, Vary: 'Accept-Language' })).text);
    }
    expect(texts).toEqual(['v1', 'v2', 'v3', 'v2', 'v1']);
  });

  it('outlives an unrelated reload, but not a new destination', async () => {
    const { get, reload } = await startCache();
    await get();
    await reload({ cache: { maxSize: 9999, maxEntries: 9, maxItemSize: 9 } });
    expect((await get()).text).toBe('v1');
    await reload({ routes: [cachedRoute({}, 'http://b:80')] });
    expect((await get()).text).toBe('v2');
  });
});

describe('a stored response', () => {
  const tagged = { ...FRESH, ETag: '"a"', 'Last-Modified': HOUR_AGO, 'X-Note': 'old' };

  it.each([
    [{ 'if-none-match': '"b", W/"a"' }, 304, ''],
    [{ 'if-none-match': '"b"', 'if-modified-since': NOW }, 200, '0123456789'],
    [{ 'if-modified-since': NOW }, 304, ''],
    [{ range: 'bytes=-3' }, 206, '789'],
    [{ range: 'bytes=1-2', 'if-range': '"b"' }, 200, '0123456789'],
    [{ range: 'bytes=1-2,5-6' }, 200, '0123456789'],
    [{ range: 'bytes=10-' }, 416, ''],
  ])('answers %j with %i', async (headers, status, text) => {
    const { get } = await startCache();
    await get({}, tagged, { body: '0123456789' });
    expect(await get({ headers })).toMatchObject({ status, text, forwarded: false });
  });

  it('answers HEAD, whose own response is never stored', async () => {
    const { get } = await startCache();
    await get({ method: 'HEAD' }, FRESH, { body: '' });
    expect((await get()).text).toBe('v2');
    expect(await get({ method: 'HEAD' })).toMatchObject({ status: 200, forwarded: false });
  });

  it("is revalidated by its own validators, not the client's, and updated", async () => {
    const { get, clock } = await startCache();
    await get({}, tagged);
    clock.advance(61_000);
    const update = { 'X-Note': 'new', 'Content-Length': '99' };
    const reply = await get({ headers: { 'if-none-match': '"z"' } }, update, { status: 304 });
    expect(reply.upstreamSaw('if-none-match')).toBe('"a"');
    expect(reply).toMatchObject({
      status: 200,
      text: 'v1',
      how: 'axon; fwd=stale; fwd-status=304',
    });
    const hit = await get();
    expect([hit.forwarded, hit.header('x-note'), hit.header('content-length')]).toEqual([
      false,
      'new',
      '2',
    ]);
  });

  it('is served while one request revalidates it', async () => {
    const { get, ask, sent, clock } = await startCache();
    await get({}, control('max-age=1, stale-while-revalidate=10'));
    clock.advance(2000);
    const replies = [ask({ method: 'HEAD' }), ask()];
    await turn();
    expect(replies.map(({ response }) => response.text)).toEqual(['v1', 'v1']);
    expect(sent.map(({ request, cancelled }) => [request.method, cancelled])).toEqual([
      ['GET', false],
      ['GET', false],
    ]);
    sent[1].reply(200, ['Cache-Control', 'max-age=60'], 'new');
    expect((await get()).text).toBe('new');
  });

  it.each([
    ['max-age=1, stale-if-error=10', 5, 503, 200],
    ['max-age=1, stale-if-error=10', 5, 404, 404],
    ['max-age=1, stale-if-error=10', 15, undefined, 502],
    ['max-age=1', 5, 503, 503],
    ['max-age=1', 5, undefined, 200],
    ['max-age=1', 65, undefined, 502],
    ['max-age=1, stale-if-error=0', 5, undefined, 502],
    ['s-maxage=1', 5, undefined, 502],
    ['max-age=1, must-revalidate, stale-if-error=10', 5, undefined, 502],
  ])('with %s, after %i seconds, turns %s into %i', async (value, seconds, status, expected) => {
    const { get, ask, sent, clock } = await startCache();
    await get({}, control(value, { ETag: '"a"' }));
    clock.advance(seconds * 1000);
    const { response } = ask();
    if (status) sent[1].reply(status);
    else sent[1].handler.error(REFUSED);
    expect(response).toMatchObject({ status: expected, ending: 'ended' });
    expect(response.text === 'v1').toBe(expected === 200);
  });

  it.each([
    ['POST', '/a', 204, {}, true],
    ['POST', '/a', 500, {}, false],
    ['OPTIONS', '/a', 200, {}, false],
    ['PUT', '/b', 303, { Location: 'a' }, true],
    ['PUT', '/b', 303, { Location: 'http://other.test/a' }, false],
    ['PUT', '/b', 200, { 'Content-Location': 'http://[' }, false],
  ])('after %s %s gives %i %j is gone: %s', async (method, target, status, headers, gone) => {
    const { get } = await startCache();
    await get({ target: '/a' });
    expect((await get({ method, target }, headers, { status })).status).toBe(status);
    expect((await get({ target: '/a' })).forwarded).toBe(gone);
  });
});
