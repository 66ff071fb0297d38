import { describe, expect, it } from 'vitest';
import { routeConfig, targetConfig, upstreamConfig } from '../testing/index.js';
import { configOf, listener, proxied } from './explain.fixture.js';
import { explainRequest, InvalidRequest, runConfigTests } from './index.js';

const get = (config, url, more = {}, secrets?) =>
  explainRequest(config, { method: 'GET', url, ...more }, secrets);

describe('explainRequest', () => {
  it('gives what the upstream would get, after the real admit and rewrite', async () => {
    const route = proxied(
      '/api/{v}',
      { pathRewrite: '/in/{v}' },
      { policies: { compression: { minSize: 0 } }, maxConcurrentRequests: 1 },
    );
    const headers = [
      ['X-Forwarded-For', '10.0.0.1'],
      ['Connection', 'x-hop'],
      ['X-Hop', '1'],
      ['X-Name', 'Zoë'],
    ];
    const answer = await get(configOf([route]), 'http://A.test/x/../api/v1/é?q=1#top', { headers });
    expect(answer).toMatchObject({
      route: { key: '/api/{v}', index: 0 },
      params: { v: 'v1' },
      policies: [
        { name: 'max_concurrent_requests', result: 'assumed' },
        { name: 'compression', result: 'assumed' },
      ],
      outcome: { kind: 'proxy', upstream: 'app', url: 'http://app.test:8080/in/v1/%C3%A9?q=1' },
    });
    expect(Object.fromEntries(answer.outcome.headers)).toEqual({
      Host: 'app.test:8080',
      'X-Name': 'Zoë',
      'X-Forwarded-For': '203.0.113.1',
      'X-Forwarded-Proto': 'http',
      'X-Forwarded-Host': 'a.test',
      'X-Request-Id': expect.any(String),
      Via: '1.1 axon',
    });
  });

  it('runs the policies that need nothing outside, and lists the others', async () => {
    const policies = {
      cors: { origins: ['*'], methods: ['*'], headers: ['*'], expose: [], maxAgeMs: 0 },
      ipFilter: { allow: [], deny: ['10.0.0.0/8'] },
      auth: { type: 'basic', users: [], identityHeader: 'x-user' },
      requestHeaders: { add: [['X-From', '{client_ip}']], remove: ['x-debug'] },
      cache: { defaultTtlMs: 0, contentTypes: [] },
    };
    const config = configOf([proxied('/', {}, { policies })]);
    const results = (answer) => answer.policies.map(({ name, result }) => `${name} ${result}`);
    const headers = ['X-Debug', 'X-User'].map((name) => [name, '1']);

    const passed = await get(config, '/', { headers });
    expect(results(passed).join()).toBe(
      'cors applied,ip_filter applied,auth assumed,request_headers applied,cache assumed',
    );
    expect(passed.outcome.headers).toContainEqual(['X-From', '203.0.113.1']);
    expect(passed.outcome.headers.join()).not.toMatch(/X-Debug|X-User/);

    const denied = await get(config, '/', { client: '10.1.1.1' });
    expect(denied.outcome.status).toBe(403);
    expect(results(denied).slice(1, 3)).toEqual(['ip_filter answered', 'auth not reached']);
  });

  it('chooses the listener by scheme and port', async () => {
    const tls = { certificates: [] };
    const listeners = [listener('a', 8080), listener('b', 80), listener('c', 8443, { tls })];
    const chosen = async (url, more?) =>
      (await get(configOf([], { listeners }), url, more)).listener;
    expect(await chosen('http://x/')).toEqual({ id: 'b' });
    expect(await chosen('http://x:8080')).toEqual({ id: 'a' });
    expect(await chosen('/')).toEqual({ id: 'b' });
    expect(await chosen('wss://x/')).toEqual({ id: 'c', note: expect.stringContaining('443') });
    expect(await chosen('http://x/', { listener: 'a' })).toEqual({ id: 'a' });
  });

  it('says why each near miss lost', async () => {
    const on = (key, match = {}) => routeConfig(key, { match: { hosts: ['a.test'], ...match } });
    const routes = [
      on('/api/users', { methods: ['GET'] }),
      on('/api/users', { methods: ['GET', 'PUT'] }),
      on('/api/users', { methods: ['POST'], headers: [['x-api-key', 'hunter2']] }),
      on('/api/users'),
      on('/api/{name}'),
      on('/api', { exact: true }),
      on('/'),
      on('/api/users/7', { hosts: [] }),
      on('/api', { hosts: ['b.test'] }),
      on('/API'),
      on('/api/user'),
      on('/unrelated'),
    ];
    const { route, nearMisses } = await get(configOf(routes), 'http://a.test/api/users/7');
    expect(route.index).toBe(0);
    expect(Object.fromEntries(nearMisses.map((miss) => [miss.route.index, miss.reason]))).toEqual({
      1: expect.stringContaining('first in the file'),
      2: 'it needs method POST and header x-api-key: ********',
      3: expect.stringContaining('more conditions'),
      4: expect.stringContaining('literal segment'),
      5: 'it needs the exact path',
      6: expect.stringContaining('longer'),
      7: expect.stringContaining('host more exactly'),
      8: 'it needs host b.test',
      9: 'its path differs in case',
      10: 'a key matches whole segments only',
    });
  });

  it.each([
    ['/nowhere', {}, 404, 'no route matches'],
    ['/health', {}, 200, "Axon's own endpoint"],
    ['/metrics', { client: '127.0.0.1' }, 200, "Axon's own endpoint"],
    ['/old/x', {}, 301, 'the route answers'],
    ['/a/..%2fb', {}, 400, 'the path climbs once it is decoded'],
    ['/to/nobody', {}, 404, 'no upstream has that name'],
    ['/small', { headers: [['Content-Length', '11']] }, 413, 'more than 10 bytes'],
    ['ws://x/chat', { headers: [['Origin', 'http://b']] }, 403, 'allowed_origins'],
    ['http://x:81/small', {}, 308, 'redirects to HTTPS'],
  ])('knows what Axon itself answers to %s', async (url, more, status, reason) => {
    const routes = [
      routeConfig('/old', { action: { type: 'redirect', target: '/new', statusCode: 301 } }),
      proxied('/to/{name}', { destination: { kind: 'dispatch', template: '{name}' } }),
      proxied('/small', {}, { maxBodySize: 10 }),
      proxied('/chat', { websocket: { allowedOrigins: ['http://a'] } }),
    ];
    const listeners = [listener('web', 80), listener('old', 81, { redirectToHttps: true })];
    const { outcome } = await get(configOf(routes, { listeners }), url, more);
    expect(outcome).toMatchObject({ status, reason: expect.stringContaining(reason) });
  });

  it('takes a preferred target of the route, with its base path', async () => {
    const targets = [targetConfig('http://spare', { priority: 1 }), 'http://main/base'];
    const route = proxied('/a', {
      destination: { kind: 'inline', upstream: upstreamConfig(targets) },
    });
    const { outcome } = await get(configOf([route]), '/a/b');
    expect([outcome.upstream, outcome.url]).toEqual([undefined, 'http://main/base/b']);
  });

  it('masks secrets by name and by value', async () => {
    const headers = [
      ['Authorization', 'Bearer hunter2'],
      ['Cookie', 'id=hunter2'],
      ['X-Plain', 'is swordfish'],
    ];
    const url = '/?page=2&access_token=hunter2';
    const answer = await get(configOf([proxied('/')]), url, { headers }, ['swordfish']);
    expect(JSON.stringify(answer)).not.toMatch(/hunter2|swordfish/);
    expect(answer.outcome.path).toBe('/?page=2&access_token=********');
  });

  it.each([
    { url: 'example.com/a' },
    { url: 'ftp://x/' },
    { url: 'http://x:99999/' },
    { url: 'http://me:pw@x/' },
    { method: 'G T' },
    { headers: [['a b', '1']] },
    { listener: 'nope' },
    { client: 'nope' },
  ])('refuses %j', async (more) => {
    await expect(get(configOf([]), '/', more)).rejects.toThrow(InvalidRequest);
  });
});

describe('runConfigTests', () => {
  const config = configOf([proxied('/api', { pathRewrite: '/' }), routeConfig('/hi')]);
  const run = async (url, expectations) => {
    const tests = [{ request: { method: 'GET', url }, expect: expectations }];
    return (await runConfigTests(config, tests)).map(({ message }) => message);
  };

  it.each([
    ['/api/a?b=1', { route: '/api', upstream: 'app', path: '/a', policies: [] }],
    ['/api/a?b=1', { upstream: 'http://app.test:8080', path: '/a?b=1' }],
    ['/other', { route: false, status: 404 }],
  ])('passes %s with %j', async (url, expectations) => {
    expect(await run(url, expectations)).toEqual([]);
  });

  it.each([
    ['/hi', { route: '/api' }, 'expected "/api", got "/hi"'],
    ['/hi', { route: false }, 'expected none, got "/hi"'],
    ['/hi', { status: 204 }, 'expected 204, got 200 (the route answers)'],
    ['/hi', { upstream: 'app' }, 'expected "app", got none: Axon answers 200 (the route answers)'],
    ['/api', { upstream: 'web' }, 'expected "web", got "app"'],
    ['/api/a', { path: '/api/a' }, 'expected "/api/a", got "/a"'],
    ['/api', { policies: ['auth'] }, 'expected ["auth"], got []'],
    [
      '/api',
      { status: 200 },
      'expected 200, got none: the request is proxied to http://app.test:8080/',
    ],
  ])('fails %s with %j', async (url, expectations, message) => {
    expect(await run(url, expectations)).toEqual([`GET ${url}: ${message}`]);
  });
});
