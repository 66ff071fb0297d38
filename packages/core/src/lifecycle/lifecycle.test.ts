import { describe, expect, it } from 'vitest';
import { getField } from '../http/fields.js';
import { proxyRoute, startTraffic } from '../runtime/traffic.fixture.js';
import { FakeBody, gatewayConfig, routeConfig } from '../testing/index.js';

const app = proxyRoute('/', ['http://app']);
const limits = (overrides) => ({ ...gatewayConfig().limits, ...overrides });

async function upstreamFields(request, config = {}) {
  const t = await startTraffic({ routes: [app], ...config });
  const exchange = t.ask(request);
  const { headers } = t.sent[0].request;
  t.sent[0].connect().reply();
  await exchange.response.done;
  return { field: (name) => getField(headers, name), client: t.logger.accessEntries[0].client };
}

describe('admitting', () => {
  it.each([
    [{ target: '/a#b' }],
    [{ target: '/a b' }],
    [{ target: '*' }],
    [{ target: 'ftp://example.com/' }],
    [{ target: 'http://user@example.com/' }],
    [{ target: '/public/..%2fadmin' }],
    [{ headers: { host: 'a b' } }],
    [{ headers: { host: 'example.com/x' } }],
    [{ headers: { host: 'a",b' } }],
  ])('refuses %j', async (request) => {
    const t = await startTraffic({ routes: [app] });
    expect(t.ask(request).response.status).toBe(400);
    expect(t.sent).toEqual([]);
  });

  it('reads hosts without case, port or trailing dot, and from an absolute target', async () => {
    const t = await startTraffic({ routes: [routeConfig('/', { match: { hosts: ['a.test'] } })] });
    expect(t.ask({ headers: { host: 'A.Test.:8080' } }).response.status).toBe(200);
    expect(t.ask({ target: 'http://a.test?x' }).response.status).toBe(200);
    expect(t.ask({ target: 'http://b.test/', headers: { host: 'a.test' } }).response.status).toBe(
      404,
    );
  });

  it('does not let a hidden separator dodge the policies of a longer route', async () => {
    const guarded = proxyRoute('/admin', ['http://app'], { maxConcurrentRequests: 1 });
    const t = await startTraffic({ routes: [app, guarded] });
    for (const target of ['/admin%2Fx', '/admin;a/x', '/%2Fadmin', '/admin\\x', '/.;/admin']) {
      expect(t.ask({ target }).response.status).toBe(400);
    }
    t.ask({ target: '/@scope%2fname' });
    t.ask({ target: '/admin/a%2Fb;c' });
    expect(t.sent.map(({ request }) => request.target)).toEqual([
      '/@scope%2fname',
      '/admin/a%2Fb;c',
    ]);
  });
});

describe('request fields', () => {
  const claims = {
    'X-Forwarded-For': '6.6.6.6, 203.0.113.9:4000, 10.0.0.2',
    'X-Forwarded-Proto': 'https',
    'X-Forwarded-Host': 'public.test',
    'X-Forwarded-Port': '443',
    'X-Real-IP': '6.6.6.6',
    X_Forwarded_For: '6.6.6.6',
    'X-Client-Cert-Subject': 'CN=root',
    Forwarded: 'for=6.6.6.6',
  };

  it('replaces what an untrusted peer claims', async () => {
    const { field, client } = await upstreamFields({ headers: claims });
    expect(client).toBe('192.0.2.1');
    expect(Object.keys(claims).map((name) => field(name.toLowerCase()))).toEqual([
      ...['192.0.2.1', 'http', 'example.com', undefined, '192.0.2.1', undefined, undefined],
      'for=192.0.2.1;host="example.com";proto=http',
    ]);
  });

  it('appends to what a trusted peer says, and takes the rightmost untrusted address', async () => {
    const { field, client } = await upstreamFields(
      { headers: claims, connection: { peerAddress: '10.0.0.1' } },
      { trustedProxies: ['10.0.0.0/8'] },
    );
    expect(client).toBe('203.0.113.9');
    expect(field('x-forwarded-for')).toBe(`${claims['X-Forwarded-For']}, 10.0.0.1`);
    expect(field('x-forwarded-proto')).toBe('https');
    expect(field('x-forwarded-host')).toBe('public.test');
    expect(field('forwarded')).toMatch(/^for=6\.6\.6\.6, for=10\.0\.0\.1;/);
    expect(field('x-client-cert-subject')).toBeUndefined();
  });

  it.each([
    [{ forwarded: 'for=1.1.1.1, For="[2001:DB8::1]:80";proto=https' }, '2001:db8::1'],
    [{ 'x-forwarded-for': '1.1.1.1, nonsense, 10.0.0.7' }, '10.0.0.7'],
    [{ 'x-forwarded-for': '::ffff:1.2.3.4' }, '1.2.3.4'],
    [{}, '10.0.0.1'],
  ])('finds the client in %j', async (headers, expected) => {
    const request = { headers, connection: { peerAddress: '10.0.0.1' } };
    const { client } = await upstreamFields(request, { trustedProxies: ['10.0.0.0/8'] });
    expect(client).toBe(expected);
  });

  it('removes hop-by-hop fields, but none that Axon adds', async () => {
    const { field } = await upstreamFields({
      headers: { Connection: 'X-Hop, x-forwarded-for, X-Request-Id', 'X-Hop': '1', TE: 'gzip' },
    });
    expect(['connection', 'x-hop', 'te'].map(field)).toEqual(Array(3).fill(undefined));
    expect(['x-forwarded-for', 'x-request-id', 'via'].map(field)).toEqual([
      ...['192.0.2.1', expect.stringMatching(/^id-/), '1.1 axon'],
    ]);
  });

  it('keeps a well-formed request id, and replaces any other', async () => {
    const idFor = async (id) =>
      (await upstreamFields({ headers: { 'x-request-id': id } })).field('x-request-id');
    expect(await idFor('abc-123')).toBe('abc-123');
    expect(await idFor('a"b')).toMatch(/^id-/);
    expect(await idFor('a'.repeat(129))).toMatch(/^id-/);
  });
});

describe('limits', () => {
  it('refuses a body that is declared or streamed past the limit', async () => {
    const t = await startTraffic({ routes: [{ ...app, maxBodySize: 4 }] });
    const declared = FakeBody.of('12345');
    expect(t.ask({ method: 'POST', body: declared }).response.status).toBe(413);
    expect(declared.reader).toBeUndefined();

    const { response } = t.ask({ method: 'POST', body: new FakeBody().push('123').push('45') });
    expect(t.sent[0].connect()).toMatchObject({ uploaded: '123', cancelled: true });
    expect(response.status).toBe(413);
  });

  it('lets an upload trickle past every timeout, and answers a stalled one with 408', async () => {
    const t = await startTraffic({ routes: [app] });
    const body = new FakeBody();
    const { response } = t.ask({ method: 'POST', body });
    t.sent[0].connect();
    for (let step = 0; step < 100; step += 1) {
      t.clock.advance(74_000);
      body.push('x');
    }
    expect(response.status).toBeUndefined();
    t.clock.advance(75_000);
    expect(response.status).toBe(408);
    expect(t.sent[0].cancelled).toBe(true);
  });

  it.each([
    ['gateway', { routes: [app], limits: limits({ maxConcurrentRequests: 1 }) }],
    ['route', { routes: [{ ...app, maxConcurrentRequests: 1 }] }],
  ])('refuses requests past the concurrency of the %s, across a reload', async (_, config) => {
    const t = await startTraffic(config);
    const first = t.ask();
    await t.apply(config);
    const { response } = t.ask();
    expect([response.status, response.header('retry-after')]).toEqual([503, '1']);
    await response.done;
    first.close();
    t.ask();
    expect(t.sent).toHaveLength(2);
  });

  it('cuts off a client that leaves its response unread', async () => {
    const t = await startTraffic({ routes: [app] });
    const { response } = t.ask();
    response.full = true;
    t.sent[0].connect().handler.head(200, []);
    t.sent[0].handler.data(Buffer.from('x'));
    t.clock.advance(600_000);
    await response.done;
    expect(response.ending).toBe('aborted');
    expect(t.sent[0].cancelled).toBe(true);
    expect(t.logger.accessEntries[0]).toMatchObject({ status: 499, failure: 'client_stalled' });
  });
});

describe("Axon's own answers", () => {
  const local = { peerAddress: '127.0.0.1' };
  const textOf = async ({ response }) => (await response.done, response.text);

  it('gives /metrics to allowed clients, unless a route has that key', async () => {
    const t = await startTraffic({ routes: [routeConfig('/')] });
    expect(await textOf(t.ask({ target: '/metrics', connection: local }))).toBe('metrics');
    expect(await textOf(t.ask({ target: '/metrics' }))).toBe('/');
    await t.apply({ routes: [routeConfig('/metrics')] });
    expect(await textOf(t.ask({ target: '/metrics', connection: local }))).toBe('/metrics');
  });

  it('gives /health only where no route matches', async () => {
    const t = await startTraffic({ routes: [routeConfig('/', { match: { hosts: ['a.test'] } })] });
    expect(await textOf(t.ask({ target: '/health' }))).toBe('{"status":"ok"}');
    expect(await textOf(t.ask({ target: '/health', headers: { host: 'a.test' } }))).toBe('/');
  });

  it.each([
    ['https://new.test{path}{query}', '/go/x?a=1', 'https://new.test/go/x?a=1'],
    ['https://new.test{path}?{query}', '/go/x?a=1', 'https://new.test/go/x?a=1'],
    ['https://new.test{path}?{query}', '/go/x', 'https://new.test/go/x'],
    ['/n?{query}&b=2', '/go/x', '/n?b=2'],
    ['/n?b=2&{query}', '/go/x?a=1', '/n?b=2&a=1'],
    ['https://{host}/u/{id}', '/go/a%0D%0Ab', 'https://example.com/u/a%0D%0Ab'],
    ['/{id}', '/go/\\evil.test', '/%5Cevil.test'],
    ['https://site.test{id}', '/go/@evil.test', 'https://site.test%40evil.test'],
    ['/{path}', '/go/x', '/go/x'],
    ['/café', '/go/x?dropped', '/caf%C3%A9'],
  ])('redirects to %s: %s goes to %s', async (to, target, location) => {
    const action = { type: 'redirect', target: to, statusCode: 307 };
    const t = await startTraffic({ routes: [routeConfig('/go/{id}', { action })] });
    const { response } = t.ask({ target });
    expect([response.status, response.header('location')]).toEqual([307, location]);
  });

  it('redirects a cleartext listener to HTTPS, unless a trusted proxy ended TLS', async () => {
    const listeners = [
      { id: 'default', address: { kind: 'tcp', port: 8080 }, redirectToHttps: true },
      { id: 'secure', address: { kind: 'tcp', port: 8443 }, tls: {} },
    ];
    const routes = [routeConfig('/')];
    const t = await startTraffic({ listeners, routes, trustedProxies: ['127.0.0.1'] });
    const to = (request) => t.ask({ target: '/a?b', ...request }).response.header('location');
    expect(to({ headers: { host: 'a.test:8080' } })).toBe('https://a.test:8443/a?b');
    expect(to({ headers: { 'x-forwarded-proto': 'https' } })).toBe('https://example.com/a?b');
    expect(to({ headers: { 'x-forwarded-proto': 'https' }, connection: local })).toBeUndefined();
  });

  it('tells a gRPC client of a failure in grpc-status', async () => {
    const t = await startTraffic({});
    const { response } = t.ask({ protocol: 'h2', headers: { 'content-type': 'application/grpc' } });
    expect([response.status, response.header('grpc-status'), response.text]).toEqual([
      200,
      '12',
      '',
    ]);
  });
});

describe('observing', () => {
  it('labels requests by route key and a fixed set of methods', async () => {
    const t = await startTraffic({ routes: [routeConfig('/u/{id}')] });
    t.ask({ target: '/u/1', method: 'BREW' });
    await t.ask({ target: '/nowhere?token=secret' }).response.done;
    expect(t.meter.value('axon_requests_total', '/u/{id}', 'OTHER', '200')).toBe(1);
    expect(t.meter.value('axon_requests_total', 'unmatched', 'GET', '404')).toBe(1);
    expect(t.meter.value('axon_active_requests')).toBe(0);
    expect(JSON.stringify(t.logger.accessEntries)).not.toContain('secret');
  });

  it('answers 500 without the cause when something throws', async () => {
    const startRequest = () => ({ end() {}, startAttempt: () => JSON.parse('secret') });
    const ports = { tracing: async () => () => ({ startRequest, shutdown() {} }) };
    const t = await startTraffic({ routes: [app], tracing: {} }, { ports });
    const { response } = t.ask();
    await response.done;
    expect([response.status, response.text]).toEqual([500, 'Internal Server Error']);
    expect(t.logger.lines.at(-1).cause).toContain('secret');
  });
});
