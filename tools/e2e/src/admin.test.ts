import { writeFileSync } from 'node:fs';
import { freePort, makeCertificate, request, runAxon, startEcho } from '@axon/testing';
import { startAxon, startOrigin, tempDir } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { configWith, startWithAdmin, TOKEN } from './admin.fixture.js';

const HELLO = '[routes."/hello"]\ntype = "respond"\nbody = "hi"';
const READS = ['/metrics', '/status', '/config'];
const COMMANDS = ['/reload', '/cache/purge', '/targets/drain', '/targets/restore', '/explain'];

it('serves only those who have the token, and no page of another origin', async () => {
  const { axon, url, ask } = await startWithAdmin(configWith(HELLO));
  for (const path of ['/health', '/ready']) {
    expect((await request(url() + path, { headers: { host: 'pod.example' } })).status).toBe(200);
  }
  for (const path of ['/health', '/metrics']) {
    expect((await request(axon.url + path)).status).toBe(404);
  }
  for (const path of [...READS, ...COMMANDS]) {
    const method = READS.includes(path) ? 'GET' : 'POST';
    const statusWith = async (headers) => (await ask(path, { method, headers })).status;
    expect((await request(url() + path, { method })).status, path).toBe(401);
    expect(await statusWith({ authorization: `Bearer ${TOKEN}x` }), path).toBe(401);
    for (const headers of [
      { host: 'other.example' },
      { host: '127.0.0.1.other.example', origin: 'http://127.0.0.1.other.example' },
      { origin: axon.url },
      { origin: 'null' },
      { 'sec-fetch-site': 'same-site' },
    ]) {
      expect(await statusWith(headers), JSON.stringify([path, headers])).toBe(403);
    }
  }
  for (const host of ['localhost:1', '[::1]:1', 'LOCALHOST.']) {
    expect((await ask('/status', { headers: { host, origin: `http://${host}` } })).status).toBe(
      200,
    );
  }
  expect((await ask('/metrics')).text).toContain('axon_active_connections');
  expect((await request(url())).headers['content-security-policy']).toContain("default-src 'none'");
  expect(axon.stdout).not.toContain(TOKEN);
});

it('says what is wrong with a request', async () => {
  const { ask } = await startWithAdmin(configWith(HELLO));
  for (const [path, body, status, error] of [
    ['/status', '', 405, 'takes GET'],
    ['/../package.json', '', 404, 'no such endpoint'],
    ['/cache/purge', '{', 400, 'not valid JSON'],
    ['/cache/purge', 'null', 400, 'a JSON object'],
    ['/cache/purge', '{}', 400, 'exactly one of'],
    ['/cache/purge', ' '.repeat(70_000), 413, 'larger than'],
    ['/targets/drain', '{"url":"http://nowhere"}', 404, 'no target'],
    ['/targets/drain', '{"target":"a"}', 400, 'only these keys: url'],
    ['/explain', '{"url":5}', 400, 'must be a string'],
    ['/explain', '{"url":"nonsense"}', 400, 'expected a URL'],
    ['/explain', '{"url":"/","headers":[]}', 400, '"headers"'],
  ]) {
    const reply = await ask(path, { method: 'POST', body });
    expect([reply.status, reply.json().error]).toEqual([status, expect.stringContaining(error)]);
  }
});

it('shows the config and certificates without a secret', async () => {
  const { certPath, keyPath, key } = makeCertificate(tempDir());
  const hash = '$2b$10$6U1tUUoUNn6NfxnrfEUUouvG34W3NqAxAjkcUsQwBzcrzy0GMcACi';
  const route = (path, keys) => `[routes."/${path}"]\ntarget = "http://127.0.0.1:1"\n${keys}`;
  const config = [
    `tls = { cert_path = "${certPath}", key_path = "${keyPath}" }`,
    route('a', 'auth = { type = "api_key", keys = { mobile = "hunter2-a" } }'),
    route('b', `auth = { type = "basic", users = { ops = "${hash}" } }`),
    route('c', 'auth = { type = "jwt", secret = "hunter2-hunter2-hunter2-hunter2-c" }'),
    route('d', 'auth = { type = "forward", url = "http://127.0.0.1:1/v?k=hunter2" }'),
    route('e', 'headers = { x-tenant = "hunter2" }'),
    route('f', 'request_headers = { add = { x-partner = "hunter2" } }'),
    route('g', 'path_rewrite = "/hooks/${HOOK_TOKEN}"'),
  ].join('\n');
  const env = { HOOK_TOKEN: 'hunter2-g' };
  const { ask, post, status } = await startWithAdmin(configWith(config), { env });
  expect((await post('/reload')).status).toBe(200);

  const shown = await ask('/config');
  const explained = [await post('/explain', { url: '/f' }), await post('/explain', { url: '/g' })];
  for (const { text } of [shown, await ask('/status'), ...explained]) {
    for (const secret of ['hunter2', TOKEN, hash, key.split('\n')[1]]) {
      expect(text).not.toContain(secret);
    }
  }
  expect(explained[0].json().outcome.headers).toContainEqual(['x-partner', '********']);
  expect(shown.json().routes[0]).toMatchObject({
    key: '/a',
    policies: { auth: { keys: [['mobile', '********']] } },
  });
  expect((await status()).certificates[0].details.names).toContain('localhost');
});

describe.each([1, 2])('with %i worker(s)', (workers) => {
  const start = (rest) => startWithAdmin(configWith(`workers = ${workers}\n${rest}`));
  /** Each on a connection of its own, and all at once, so that every worker gets some. */
  const many = (url) => Promise.all(Array.from({ length: 20 }, () => request(url)));

  it('drains a target through reloads, counts all traffic and purges every cache', async () => {
    const [a, b] = [await startEcho('a'), await startEcho('b')];
    const routes = (extra, targets = [a.url, b.url]) => `
      [upstreams.app]
      targets = ${JSON.stringify(targets)}
      ${extra}
      [routes."/"]
      upstream = "app"
      [routes."/kept"]
      upstream = "app"
      cache = { default_ttl = "1h" }
      [routes."/down"]
      target = "http://127.0.0.1:1"
      retry = { attempts = 1 }`;
    const { axon, post, status } = await start(routes(''));
    const reload = (...parts) =>
      axon.reload(configWith(`workers = ${workers}\n${routes(...parts)}`));
    const served = async () =>
      [...new Set((await many(axon.url)).map(({ headers }) => headers['x-origin']))]
        .sort()
        .join('');

    expect((await post('/targets/drain', { url: `${a.url}/` })).json()).toEqual({
      url: a.url,
      drained: true,
      inFlight: 0,
    });
    expect(await served()).toBe('b');
    expect((await reload('health_check = { path = "/up" }')).msg).toBe('config reloaded');
    expect(await served()).toBe('b');
    expect((await status()).targets[0]).toMatchObject({ drained: true, health: 'healthy' });
    await post('/targets/restore', { url: a.url });
    expect(await served()).toBe('ab');

    await many(`${axon.url}/down?key=hunter2`);
    await expect.poll(async () => (await status()).traffic.requests).toBe(80);
    const report = await status();
    expect(report).toMatchObject({ workers, traffic: { errors: 20 }, routeCount: 3 });
    expect(report.traffic.latency).toHaveLength(report.latencyBoundsMs.length + 1);
    expect(report.routes.map(({ requests }) => requests)).toEqual([60, 0, 20]);
    expect(report.failures).toHaveLength(20);
    expect(report.failures[0]).toMatchObject({ path: '/down', code: 'upstream_connect_failed' });
    expect(JSON.stringify(report)).not.toContain('hunter2');

    const stored = async () => (await many(`${axon.url}/kept`), (await status()).cache.entries);
    await expect.poll(stored).toBe(workers);
    const purged = await post('/cache/purge', { prefix: '/kept' });
    expect(purged.json()).toEqual({ removed: workers, complete: true });

    // A drain ends when its target leaves the config.
    await post('/targets/drain', { url: a.url });
    await reload('', [b.url]);
    await reload('');
    expect(await served()).toBe('ab');
  });

  it('stops being ready at shutdown, and stays up until the requests have finished', async () => {
    const held = [];
    const slow = await startOrigin((_, response) => held.push(response));
    const { axon, ask, post, status } = await start(`[routes."/"]\ntarget = "${slow.url}"`);
    const pending = many(axon.url);
    await expect.poll(() => held.length).toBe(20);
    expect((await post('/targets/drain', { url: slow.url })).json().inFlight).toBe(20);

    axon.signal('SIGTERM');
    await axon.waitForLog('shutting down');
    expect([(await ask('/ready')).status, (await ask('/health')).status]).toEqual([503, 200]);
    expect(await status()).toMatchObject({ status: 'stopping', traffic: { inFlight: 20 } });
    expect((await post('/reload')).status).toBe(503);
    for (const response of held) response.end();
    expect((await pending).map((reply) => reply.status)).toEqual(Array(20).fill(200));
    expect((await axon.exited).code).toBe(0);
  });
});

it('comes, moves, changes its token and goes with reloads', async () => {
  const plain = `listen_addr = "127.0.0.1:0"\n${HELLO}`;
  const axon = await startAxon(plain);
  const [first, second] = [await freePort(), await freePort()];
  const at = (port, token) => configWith(HELLO, `addr = "127.0.0.1:${port}"\ntoken = "${token}"`);
  const ask = (port, token) =>
    request(`http://127.0.0.1:${port}/status`, {
      headers: { authorization: `Bearer ${token}` },
    }).then(
      ({ status }) => status,
      ({ code }) => code,
    );

  await axon.reload(at(first, 'one'));
  expect(await ask(first, 'one')).toBe(200);
  await axon.reload(at(first, 'two'));
  expect([await ask(first, 'one'), await ask(first, 'two')]).toEqual([401, 200]);
  const busy = await startEcho();
  expect((await axon.reload(at(busy.port, 'three'))).cause).toContain('already in use');
  expect(await ask(first, 'two')).toBe(200);
  await axon.reload(at(second, 'two'));
  expect([await ask(first, 'two'), await ask(second, 'two')]).toEqual(['ECONNREFUSED', 200]);
  await axon.reload(plain);
  expect(await ask(second, 'two')).toBe('ECONNREFUSED');
  expect((await request(`${axon.url}/metrics`)).status).toBe(200);
});

it('has axon status and axon reload for clients', async () => {
  const routes = '[routes."/"]\ntarget = "http://127.0.0.1:1"';
  const config = configWith(routes, `addr = "unix:admin.sock"\ntoken = "${TOKEN}"`);
  const axon = await startAxon(config);
  const { dir } = axon;
  const named = ['--admin', 'unix:admin.sock'];
  const shown = await runAxon(['status'], { dir });
  expect(shown.code).toBe(0);
  expect(shown.stdout).toMatch(/Status +ready.*http:\/\/127\.0\.0\.1:1 +unchecked/s);
  expect((await runAxon(['reload'], { dir })).stdout).toBe('Reloaded; nothing had changed.\n');
  expect((await runAxon(['status', ...named], { dir })).stderr).toContain('token is required');

  await axon.reloadBy(() => writeFileSync(axon.configPath, `${config}\nadr = 1`));
  const env = { AXON_ADMIN_TOKEN: TOKEN };
  expect(await runAxon(['reload', ...named], { dir, env })).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/config\.toml:\d+:1: admin\.adr: unknown key/),
  });
  const { reloads } = JSON.parse(
    (await runAxon(['status', '--json', ...named], { dir, env })).stdout,
  );
  expect(reloads[0]).toMatchObject({ trigger: 'admin', error: expect.stringContaining('adr') });
  const gone = await runAxon(['status', '--admin', `:${await freePort()}`]);
  expect(gone).toMatchObject({ code: 1, stderr: expect.stringContaining('cannot reach') });
});
