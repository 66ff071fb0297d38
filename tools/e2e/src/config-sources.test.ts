import { readFileSync } from 'node:fs';
import { createServer } from 'node:https';
import { join } from 'node:path';
import { axonScript, makeCertificate, REPO_ROOT, request, runAxon, startAxon } from '@axon/testing';
import {
  freePort,
  listen,
  startEcho,
  startOrigin,
  startProgram,
  tempDir,
  writeFiles,
} from '@axon/testing';
import { expect, test } from 'vitest';

const LISTEN = ['--listen', '127.0.0.1:0'];

/** `axon serve` with no `-c`. */
async function serve(args, { env = {}, files = {}, cwd = tempDir() } = {}) {
  writeFiles(cwd, files);
  const axon = await startProgram(process.execPath, [axonScript(), 'serve', ...args], { cwd, env });
  await axon.waitForOutput(/"msg":"ready"/);
  const [, port] = await axon.waitForOutput(
    /"listener":"(?:http|default)".*"url":"http:[^"]*:(\d+)/,
  );
  return Object.assign(axon, {
    get: (path, headers?) => request(`http://127.0.0.1:${port}${path}`, { headers }),
  });
}

/** The example, with the ports of these echo servers and free ones to listen on. */
async function example(name) {
  const ports = { 8080: 0, 8090: 0 };
  for (const port of [8081, 8082, 8083]) ports[port] = (await startEcho(String(port))).port;
  const text = readFileSync(join(REPO_ROOT, 'examples/migration', name), 'utf8');
  return text.replace(/\b80\d\d\b/g, (port) => ports[port]);
}

const responding = (body) =>
  `listen_addr = "127.0.0.1:0"\n[routes."/"]\ntype = "respond"\nbody = "${body}"\n`;

test('--to beats the environment and the default file', async () => {
  const app = await startEcho('app');
  const axon = await serve(['--to', `:${app.port}`, ...LISTEN], {
    env: { AXON_TARGET_PORT: '1', AXON_CONFIG: 'config.toml' },
    files: { 'config.toml': responding('file') },
  });
  expect((await axon.get('/x?q=1', { host: 'site.test' })).json()).toMatchObject({
    url: '/x?q=1',
    headers: { host: 'site.test', 'x-forwarded-for': '127.0.0.1' },
  });
});

test('the environment beats the default file, and sets up files, limits and headers', async () => {
  const app = await startEcho('app');
  const axon = await serve(LISTEN, {
    env: {
      AXON_TARGET_PORT: String(app.port),
      WARPDRIVE_TARGET_PORT: '1',
      WARPDRIVE_FORWARD_HEADERS: 'false',
      AXON_RATE_LIMIT_ENABLED: 'true',
      AXON_RATE_LIMIT_RPS: '1',
      AXON_RATE_LIMIT_BURST: '5',
    },
    files: {
      'config.toml': responding('file'),
      'public/assets/a.js': 'js',
      'public/favicon.ico': 'icon',
      'public/other.txt': '',
    },
  });
  expect(await axon.get('/assets/a.js')).toMatchObject({
    text: 'js',
    headers: { 'cache-control': 'public, max-age=31536000, immutable' },
  });
  expect((await axon.get('/favicon.ico')).text).toBe('icon');
  for (const url of ['/assets/none.js', '/other.txt']) {
    expect((await axon.get(url)).json()).toMatchObject({ name: 'app', url });
  }
  expect(Object.keys(app.requests[0].headers).filter((name) => name.includes('forwarded'))).toEqual(
    [],
  );
  const replies = await Promise.all(Array.from({ length: 30 }, () => axon.get('/')));
  expect(replies.map(({ status }) => status)).toContain(429);
});

test('the environment starts the application and a listener for metrics', async () => {
  const [appPort, metricsPort] = [await freePort(), await freePort()];
  const app =
    "require('node:http').createServer((_, r) => r.end(process.argv[2])).listen(process.env.PORT, '127.0.0.1')";
  const axon = await serve(LISTEN, {
    env: {
      AXON_UPSTREAM_COMMAND: `"${process.execPath}"`,
      AXON_UPSTREAM_ARGS: 'app.cjs "from the app"',
      AXON_TARGET_PORT: String(appPort),
      AXON_METRICS_PORT: String(metricsPort),
    },
    files: { 'app.cjs': app },
  });
  expect((await axon.get('/metrics')).text).toBe('from the app');
  expect((await request(`http://127.0.0.1:${metricsPort}/metrics`)).text).toContain(
    'axon_requests_total',
  );
});

test('examples/migration/sret.yaml', async () => {
  const axon = await startAxon(await example('sret.yaml'), { format: 'yaml' });
  const get = (id, path, host = 'www.example.com') =>
    request(axon.listener(id).url + path, { headers: { host } });
  const first = await get('public', '/api/users');
  expect(first.json()).toMatchObject({
    name: '8081',
    url: '/users',
    headers: { host: 'www.example.com' },
  });
  expect((await get('public', '/api/users')).text).toBe(first.text);
  expect((await get('internal', '/api/users')).json()).toMatchObject({ url: '/api/users' });
  expect((await get('public', '/page')).json()).toMatchObject({ name: '8083' });
  expect((await get('public', '/page', 'other.test')).status).toBe(404);
});

test('examples/migration/warpdrive.toml, and the TOML that it imports as', async () => {
  const files = { 'warpdrive.toml': await example('warpdrive.toml') };
  const { stdout } = await runAxon(['import', 'warpdrive.toml'], { files });
  for (const options of [
    { files, env: { WARPDRIVE_CONFIG: 'warpdrive.toml' } },
    { files: { 'config.toml': stdout } },
  ]) {
    const axon = await serve(LISTEN, options);
    const seen = await Promise.all(['/api/x', '/old/x', '/x'].map((path) => axon.get(path)));
    expect(seen.map((reply) => reply.json())).toMatchObject([
      { name: '8081', url: '/x' },
      { name: '8081', url: '/new/x' },
      { name: '8082', url: '/x' },
    ]);
  }
});

test('import prints nothing for a file that it cannot translate', async () => {
  const files = { 'c.json': '{"apps": {"http": {"servers": {}},\n"layer4": {}}}' };
  expect(await runAxon(['import', 'c.json'], { files })).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('c.json:2:1: apps.layer4: Axon cannot translate this key'),
  });
});

test('follows a URL, keeps the old config while it fails, and never logs its secrets', async () => {
  let reply = { status: 200, text: responding('one'), etag: '"1"' };
  const asked = [];
  const server = await startOrigin(({ headers }, response) => {
    asked.push(headers);
    const isCurrent = reply.status === 200 && headers['if-none-match'] === reply.etag;
    response.writeHead(isCurrent ? 304 : reply.status, { etag: reply.etag }).end(reply.text);
  });
  const url = `http://ops:hunter2@127.0.0.1:${server.port}/axon.toml?token=sesame`;
  const axon = await serve(['-c', url, '--poll', '0.1']);
  await axon.waitFor('polling', () => asked[2]);
  expect(asked[2]).toMatchObject({
    'if-none-match': '"1"',
    authorization: `Basic ${btoa('ops:hunter2')}`,
  });
  expect(axon.stdout).not.toContain('config reloaded');

  reply = { ...reply, status: 503 };
  await axon.waitForOutput(/the server answered 503/);
  reply = { status: 200, text: responding('${HOME}'), etag: '"2"' };
  await axon.waitForOutput(/needs --allow-remote env/);
  expect((await axon.get('/')).text).toBe('one');

  reply = { status: 200, text: responding('two'), etag: '"3"' };
  await axon.waitForOutput(/"config reloaded"/);
  expect((await axon.get('/')).text).toBe('two');
  expect(axon.stdout + axon.stderr).not.toMatch(/hunter2|sesame/);
});

test('takes a config over HTTPS only from a server that it trusts', async () => {
  const { cert, key, certPath } = makeCertificate(tempDir());
  const { port } = await listen(
    createServer({ cert, key }, (_, response) => response.end(responding('x'))),
  );
  const AXON_CONFIG = `https://127.0.0.1:${port}/c`;
  const validate = (env) => runAxon(['validate'], { env: { AXON_CONFIG, ...env } });
  expect((await validate({})).stderr).toMatch(/cannot fetch the config: .*certificate/);
  expect((await validate({ NODE_EXTRA_CA_CERTS: certPath })).stdout).toContain('is valid');
});

test('validate names a bad variable, a bad flag and a URL that is down', async () => {
  const { certPath } = makeCertificate(tempDir());
  const stderrOf = async (args, env?) => (await runAxon(['validate', ...args], { env })).stderr;
  expect(await stderrOf([], { WARPDRIVE_TLS_CERT_PATH: certPath })).toContain(
    'AXON_TLS_KEY_PATH: is not set',
  );
  expect(await stderrOf(['--to', 'no such'])).toMatch(/^--to: expected/);
  const address = `127.0.0.1:${await freePort()}`;
  expect(await stderrOf(['-c', `http://a:hunter2@${address}/c`])).toBe(
    `http://${address}/c: cannot fetch the config: connect ECONNREFUSED ${address}\n`,
  );
});
