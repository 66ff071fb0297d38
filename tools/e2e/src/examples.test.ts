import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import {
  describeWith,
  listen,
  makeCertificate,
  REPO_ROOT,
  request,
  requestH2,
  startAxon,
  startEcho,
  startOrigin,
  startPostgres,
  startProgram,
  startRedis,
  tempDir,
} from '@axon/testing';
import * as grpc from '@grpc/grpc-js';
import { SignJWT } from 'jose';
import { expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { quicClient } from './http3.fixture.js';
import { PEBBLE, startPebble } from './acme.fixture.js';

const EXAMPLES = join(REPO_ROOT, 'examples');
const tested = [];
const address = ({ port }) => `127.0.0.1:${port}`;

/** Tests one example. `serve` runs it unchanged, in front of the echo origins a, b and c. */
function example(name, check) {
  tested.push(`${name}.toml`);
  test(`examples/${name}.toml`, async () => {
    const [a, b, c] = [await startEcho('a'), await startEcho('b'), await startEcho('c')];
    const dir = tempDir();
    cpSync(EXAMPLES, join(dir, 'examples'), { recursive: true });
    const services = { SERVICE_A: address(a), SERVICE_B: address(b), SERVICE_C: address(c) };
    const serve = async (env) => {
      const axon = await startAxon(readFileSync(join(EXAMPLES, `${name}.toml`), 'utf8'), {
        dir,
        env: { LISTEN_ADDR: '127.0.0.1:0', ADMIN_ADDR: '127.0.0.1:0', ...services, ...env },
      });
      const get = (path, headers) => request(axon.url + path, { headers });
      const repeat = async (times, path, headers) => {
        const replies = [];
        while (replies.length < times) replies.push(await get(path, headers));
        return replies;
      };
      return { axon, get, repeat };
    };
    await check({ serve, a, b, c, dir });
  });
}

const origins = (replies) =>
  replies
    .map(({ headers }) => headers['x-origin'] ?? '-')
    .sort()
    .join('');
const statuses = (replies) => replies.map(({ status }) => status);

example('single-proxy', async ({ serve }) => {
  const { get } = await serve();
  expect((await get('/hello?name=you')).json()).toMatchObject({ url: '/hello?name=you' });
});

describeWith(PEBBLE, 'with a CA', () => {
  example('acme', async ({ serve }) => {
    const ca = await startPebble();
    const { axon } = await serve({
      DOMAIN: 'a.test',
      HTTP_ADDR: `127.0.0.1:${ca.httpPort}`,
      ACME_DIRECTORY: ca.directory,
      ACME_CA_PATH: ca.caPath,
    });
    await axon.waitForLog('certificate issued');
    const tls = { ca: await ca.root(), servername: 'a.test' };
    expect((await request(axon.url, { tls })).headers['x-origin']).toBe('a');
  });
});

example('balancing', async ({ serve }) => {
  const { repeat } = await serve();
  expect(origins(await repeat(4, '/even'))).toBe('aabb');
  expect(origins(await repeat(4, '/weighted'))).toBe('aaab');
  expect(origins(await repeat(4, '/sticky', { 'x-user': 'ada' }))).toMatch(/^([abc])\1{3}$/);
});

describeWith(['redis-server', 'postgres'], 'with shared stores', () => {
  example('fleet', async ({ serve, a }) => {
    const redis = await startRedis();
    const env = { REDIS_URL: redis.url, REDIS_TIMEOUT: '10s' };
    await (await serve(env)).get('/catalog', { host: 'shop.test' });
    const { headers } = await (await serve(env)).get('/catalog', { host: 'shop.test' });
    expect(headers['ratelimit-remaining']).toBe('98');
    expect(a.requests).toHaveLength(1);
  });

  example('shared-cache', async ({ serve, a }) => {
    const postgres = await startPostgres();
    const { axon, get, repeat } = await serve({ DATABASE_URL: postgres.url });
    await axon.waitForLog('listening for purges');
    await repeat(2, '/catalog');
    expect(a.requests).toHaveLength(1);
    await postgres.sql(`notify axon_cache, '{"v":1,"url":"/catalog"}'`);
    await expect.poll(() => get('/catalog').then(() => a.requests.length)).toBe(2);
  });
});

example('health-checks', async ({ serve, a, b }) => {
  const { repeat } = await serve();
  b.status = 503;
  await expect
    .poll(() => b.requests.filter(({ url }) => url === '/health').length)
    .toBeGreaterThan(2);
  await expect.poll(async () => origins(await repeat(4, '/'))).toBe('aaaa');
  b.status = 200;
  await expect.poll(async () => origins(await repeat(4, '/'))).toBe('aabb');
  expect(a.requests.map(({ url }) => url)).toContain('/ready');
});

example('workers', async ({ serve }) => {
  const { axon, repeat } = await serve({ WORKERS: '2' });
  expect(statuses(await repeat(6, '/'))).toEqual([200, 200, 200, 200, 200, 429]);
  expect(await axon.metric('axon_workers')).toBe(2);
});

example('rate-limit', async ({ serve }) => {
  const { get, repeat } = await serve();
  expect(statuses(await repeat(6, '/public'))).toEqual([200, 200, 200, 200, 200, 429]);
  expect(Number((await get('/public')).headers['retry-after'])).toBeGreaterThan(0);
  expect(statuses(await repeat(4, '/partner', { 'x-api-key': '1' }))).toEqual([200, 200, 200, 429]);
  expect((await get('/partner', { 'x-api-key': '2' })).status).toBe(200);
  expect((await get('/partner')).status).toBe(429);
});

example('rewrite', async ({ serve }) => {
  const { get } = await serve();
  expect((await get('/api/v1/users?page=2')).json().url).toBe('/users?page=2');
  expect((await get('/legacy/report')).json().url).toBe('/v2/report');
  expect((await get('/people/42')).json().url).toBe('/users/42/profile');
  expect((await get('/services/orders/7')).json()).toMatchObject({ name: 'b', url: '/7' });
  expect(await get('/old')).toMatchObject({ status: 308, headers: { location: '/api/v1/users' } });
});

example('tested', async ({ serve }) => {
  const { get } = await serve();
  expect((await get('/api/v1/users')).json()).toMatchObject({ name: 'a', url: '/users' });
  expect((await get('/api/v1/users', { 'x-beta': 'yes' })).json().name).toBe('b');
});

example('static', async ({ serve }) => {
  const { get } = await serve();
  expect((await get('/')).text).toContain('Axon is running');
  expect((await get('/settings/profile')).text).toContain('Axon is running');
  expect((await get('/assets/style.css')).headers['cache-control']).toBe('public, max-age=3600');
  expect((await get('/assets/gone.css')).status).toBe(404);
  expect((await get('/api/users')).json().url).toBe('/api/users');
});

example('tls', async ({ serve, dir }) => {
  const { cert, certPath, keyPath } = makeCertificate(dir);
  const { axon } = await serve({ TLS_CERT: certPath, TLS_KEY: keyPath });
  for (const send of [request, requestH2]) {
    const reply = await send(`https://${address(axon)}/`, { tls: { ca: cert } });
    expect(reply.json().headers['x-forwarded-proto']).toBe('https');
  }
});

example('http3', async ({ serve, dir }) => {
  const { cert, certPath, keyPath } = makeCertificate(dir);
  const { axon } = await serve({ TLS_CERT: certPath, TLS_KEY: keyPath });
  const { text } = await (await quicClient(axon, cert)).send('/').done();
  expect(JSON.parse(text).headers.via).toMatch(/^3/);
});

example('websocket', async ({ serve }) => {
  const origin = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  onTestFinished(() => origin.close());
  origin.on('connection', (peer) =>
    peer.on('message', (m) => peer.send(m)).on('error', peer.terminate),
  );
  await once(origin, 'listening');
  const { axon } = await serve({ SERVICE_A: address(origin.address()) });
  const connect = (origin) => new WebSocket(`ws://${address(axon)}/chat`, { origin });

  const client = connect('https://app.example.com');
  await once(client, 'open');
  client.send('hi');
  expect(String((await once(client, 'message'))[0])).toBe('hi');
  client.send(Buffer.alloc(70_000));
  expect((await once(client, 'close'))[0]).toBe(1009);
  await expect(once(connect('https://other.example.com'), 'open')).rejects.toThrow('403');
});

example('grpc', async ({ serve }) => {
  const path = '/demo.Greeter/Greet';
  const greeter = async (name) => {
    const server = new grpc.Server();
    onTestFinished(() => server.forceShutdown());
    const greet = (call, done) => done(null, `${name} greets ${call.request}`);
    server.register(path, greet, Buffer.from, String, 'unary');
    const insecure = grpc.ServerCredentials.createInsecure();
    const port = await new Promise((resolve, reject) =>
      server.bindAsync('127.0.0.1:0', insecure, (error, port) =>
        error ? reject(error) : resolve(port),
      ),
    );
    return address({ port });
  };
  const { axon } = await serve({ GRPC_A: await greeter('a'), GRPC_B: await greeter('b') });
  const client = new grpc.Client(address(axon), grpc.credentials.createInsecure(), {
    'grpc.enable_http_proxy': 0,
  });
  onTestFinished(() => client.close());
  const greet = () =>
    new Promise((resolve) =>
      client.makeUnaryRequest(path, Buffer.from, String, 'you', (error, text) =>
        resolve(error ?? text),
      ),
    );
  expect([await greet(), await greet()].sort()).toEqual(['a greets you', 'b greets you']);
});

example('resilience', async ({ serve, b }) => {
  const a = await startOrigin((request, response) => {
    if (request.url !== '/slow') response.setHeader('x-origin', 'a').end();
  });
  const { get, repeat } = await serve({ SERVICE_A: address(a) });
  expect(origins(await repeat(4, '/'))).toBe('aabb');
  expect((await get('/slow')).status).toBe(504);
  await a.stop();
  expect(origins(await repeat(4, '/'))).toBe('bbbb');
  await b.stop();
  await expect.poll(async () => origins(await repeat(4, '/'))).toBe('cccc');
});

example('compression', async ({ serve }) => {
  const { get } = await serve();
  const headers = { 'accept-encoding': 'gzip', 'x-filler': 'x'.repeat(5000) };
  const packed = await get('/report', headers);
  expect(packed.headers['content-encoding']).toBe('gzip');
  expect(JSON.parse(gunzipSync(packed.body)).url).toBe('/report');
  expect((await get('/raw', headers)).json().url).toBe('/raw');
});

example('cache', async ({ serve, a }) => {
  const { get, repeat } = await serve();
  await repeat(2, '/catalog');
  expect((await get('/catalog')).headers['cache-status']).toMatch(/^axon; hit/);
  await repeat(2, '/other');
  expect(a.requests.map(({ url }) => url)).toEqual(['/catalog', '/other', '/other']);
});

example('authentication', async ({ serve, b }) => {
  const { get, repeat } = await serve();
  const key = { 'x-api-key': 'demo-key' };
  expect((await get('/partners', key)).json().headers['x-user']).toBe('mobile');
  expect(statuses(await repeat(3, '/partners', key))).toEqual([200, 200, 429]);
  expect((await get('/ops', { authorization: `Basic ${btoa('ops:demo')}` })).status).toBe(200);
  const token = await new SignJWT({ sub: 'ada', aud: 'api' })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime('1h')
    .sign(Buffer.from('a-demo-secret-of-at-least-32-bytes'));
  const reply = await get('/api', { authorization: `Bearer ${token}` });
  expect(reply.json().headers['x-user']).toBe('ada');
  expect((await get('/app')).headers['x-origin']).toBe('a');
  b.status = 401;
  for (const path of ['/partners', '/ops', '/api', '/app'])
    expect((await get(path)).status).toBe(401);
});

example('policies', async ({ serve }) => {
  const { get } = await serve();
  const origin = 'https://app.example.com';
  const reply = await get('/users/42', { origin });
  expect(reply.headers['access-control-allow-origin']).toBe(origin);
  expect(reply.json().headers['x-user-id']).toBe('42');
  expect((await get('/office')).status).toBe(403);
  expect((await get('/retired')).json()).toEqual({ retired: true });
});

example('demo', async ({ serve }) => {
  const { get, repeat } = await serve();
  expect(origins(await repeat(3, '/api/users'))).toBe('abc');
  expect(statuses(await repeat(6, '/limited'))).toEqual([200, 200, 200, 200, 200, 429]);
  expect((await get('/hello')).text).toBe('Hello from Axon\n');
});

example('plugins', async ({ serve }) => {
  const { axon, get, repeat } = await serve();
  const order = await get('/orders', { 'x-note': 'card 4111111111111111' });
  expect(order.json().headers['x-note']).toBe('card [card]');

  const mac = createHmac('sha256', 'change-me').update('hello').digest('hex');
  const headers = { 'x-hub-signature-256': `sha256=${mac}` };
  const post = (body) => request(`${axon.url}/hooks`, { method: 'POST', headers, body });
  expect((await post('hello')).json()).toMatchObject({
    body: 'hello',
    headers: { 'x-sender': 'github' },
  });
  expect([(await post('hullo')).status, (await get('/hooks')).status]).toEqual([401, 401]);

  const originsOf = async (tenant) =>
    (await repeat(2, '/app', { 'x-tenant': tenant })).map((reply) => reply.json().name);
  expect([await originsOf('acme'), await originsOf('other')]).toEqual([
    ['b', 'b'],
    ['a', 'a'],
  ]);
});

test('every example has a test', () => {
  const configs = readdirSync(EXAMPLES).filter((name) => /\.(toml|ya?ml|json)$/.test(name));
  expect(configs.sort()).toEqual(tested.toSorted());
});

test('the demo moves off busy ports, prints URLs that work, and stops cleanly', async () => {
  // If something else has a port already, it is just as busy.
  for (const port of [3000, 8081]) await listen(createServer(), port).catch(() => undefined);
  const args = ['--import', 'tsx', 'tools/demo/src/main.ts'];
  const demo = await startProgram(process.execPath, args, { cwd: REPO_ROOT });
  await demo.waitForOutput(/Ctrl-C/);
  const urls = [...demo.stdout.matchAll(/curl .*?(http:\S+)/g)].map(([, url]) => url);
  expect(urls).toHaveLength(5);
  for (const url of urls) expect((await request(url)).status, url).toBe(200);
  const [, dashboard] = /dashboard is at (\S+),/.exec(demo.stdout);
  const attempts = async () => (await request(`${dashboard}status`)).json().targets[0].requests;
  await expect.poll(attempts, { timeout: 20_000 }).toBeGreaterThan(3);
  demo.signal('SIGINT');
  expect(await demo.exited).toMatchObject({ code: 0, stderr: '' });
  await expect(request(urls[0])).rejects.toThrow('ECONNREFUSED');
});
