import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { REPO_ROOT, request, runAxon, startAxon, startEcho, tempDir } from '@axon/testing';
import { expect, it } from 'vitest';

const configFor = (target, rewrite = '/v2') => `listen_addr = "127.0.0.1:0"
[upstreams.app]
targets = ["${target}"]
[routes."/api"]
upstream = "app"
path_rewrite = "${rewrite}"
request_headers = { add = { X-Inner = "\${INNER}", X-From = "{client_ip}" }, remove = ["X-Debug"] }
[routes."/api/users"]
methods = "POST"
type = "respond"
[[tests]]
request = "GET http://example.com/api/users"
expect = { route = "/api", upstream = "app", path = "/v2/users" }
`;
const env = { INNER: 'hunter2' };
const run = (config, ...args) => runAxon(args, { env, files: { 'config.toml': config } });

it('explains what the running gateway then does, and refuses an edit that breaks a test', async () => {
  const origin = await startEcho('app');
  const target = `http://127.0.0.1:${origin.port}`;
  const config = configFor(target);
  const headers = { 'X-Debug': '1', 'X-Request-Id': 'r1', 'X-Real-IP': '10.0.0.1' };
  const { stdout } = await run(
    config,
    ...['explain', 'GET', 'http://example.com/api/users?a=1', '--client', '127.0.0.1', '--json'],
    ...Object.entries(headers).flatMap((pair) => ['-H', pair.join(': ')]),
  );
  const { route, nearMisses, outcome } = JSON.parse(stdout);
  expect(route).toMatchObject({ key: '/api', file: 'config.toml', line: 4 });
  expect(nearMisses).toMatchObject([{ route: { line: 8 }, reason: 'it needs method POST' }]);
  expect(origin.requests).toEqual([]);

  const axon = await startAxon(config, { env });
  const send = async () => {
    const options = { headers: { ...headers, Host: 'example.com' } };
    return (await request(`${axon.url}/api/users?a=1`, options)).json();
  };
  const seen = await send();
  delete seen.headers.connection;
  expect(outcome.url).toBe(target + seen.url);
  expect(Object.fromEntries(outcome.headers.map(([name, v]) => [name.toLowerCase(), v]))).toEqual({
    ...seen.headers,
    'x-inner': '********',
  });

  expect(await axon.reload(configFor(target, '/v3'))).toMatchObject({
    msg: 'reload failed',
    cause: expect.stringMatching(/^config.toml:13:.*expected "\/v2\/users", got "\/v3\/users"$/),
  });
  expect((await send()).url).toBe('/v2/users?a=1');

  const edited = `${config.replace('X-Debug', 'X-Old')}[routes."/new"]\ntype = "respond"`;
  expect(await axon.reload(edited)).toMatchObject({ routes_added: '/new', routes_changed: '/api' });
  expect(axon.stdout).not.toContain('hunter2');
});

it('neither starts nor validates with a failing test, and still explains', async () => {
  const config = configFor('http://app.invalid', '/v3');
  for (const command of ['serve', 'validate']) {
    const { code, stderr } = await run(config, command);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^config.toml:13:.*\/v3\/users/)]);
  }
  const { code, stdout } = await run(config, 'explain', 'get', '/api/users');
  expect(code).toBe(0);
  expect(stdout).toMatch(/Route +\/api \(config.toml:4\).*GET http:\/\/app.invalid\/v3\/users/s);
  expect(await run(config, 'explain', 'GET', 'example.com')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^axon: expected a URL/),
  });
});

it('explains without running a plugin', async () => {
  const dir = tempDir();
  const files = {
    'mark.mjs': `import fs from 'node:fs'; fs.writeFileSync('ran', ''); export default { onRequest() {} };`,
    'config.toml':
      '[plugins.mark]\nmodule = "./mark.mjs"\n[routes."/"]\ntype = "respond"\nmiddlewares = ["mark"]',
  };
  const { stdout } = await runAxon(['explain', 'GET', '/'], { dir, files });
  expect(stdout).toContain('1. mark (not run');
  expect(existsSync(join(dir, 'ran'))).toBe(false);
});

it('warns, and fails on a warning only with --strict', async () => {
  const config = `${configFor('http://a')}[upstreams.idle]\ntargets = ["http://b"]`;
  expect(await run(config, 'validate')).toMatchObject({
    code: 0,
    stdout: 'config.toml is valid: 1 listener, 2 routes, 1 test passed, 1 warning\n',
    stderr: expect.stringContaining('config.toml:14:1: warning: upstreams.idle: no route uses it'),
  });
  const { code, stdout } = await run(config, 'validate', '--strict', '--json');
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ ok: false, problems: [], warnings: [{ line: 14 }] });
});

it('lists routes by precedence', async () => {
  const { stdout } = await run(configFor('http://a'), 'routes');
  expect(stdout.split('\n', 3).map((line) => line.split(/ {2,}/))).toEqual([
    ['HOST', 'PATH', 'CONDITIONS', 'TYPE', 'TO', 'POLICIES'],
    ['*', '/api/users', 'method POST', 'respond', '200', '-'],
    ['*', '/api', '-', 'proxy', 'app', 'request_headers'],
  ]);
});

it('prints the schema that it ships, and that init puts beside a config', async () => {
  const dir = tempDir();
  const beside = join(dir, 'axon.schema.json');
  const shipped = readFileSync(join(REPO_ROOT, 'dist/axon.schema.json'), 'utf8');
  expect((await runAxon(['schema'])).stdout).toBe(shipped);
  await runAxon(['init'], { dir });
  expect(readFileSync(beside, 'utf8')).toBe(shipped);
  writeFileSync(beside, 'mine');
  expect((await runAxon(['init', '-c', 'other.yaml'], { dir })).code).toBe(0);
  expect(readFileSync(beside, 'utf8')).toBe('mine');
});
