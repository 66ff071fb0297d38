import { spawnSync } from 'node:child_process';
import { axonScript, freePort, request, startAxon, startOrigin } from '@axon/testing';
import { expect, it } from 'vitest';
import { LISTEN } from './policies.fixture.js';
import { FILES, PAGE, startApp } from './together.fixture.js';

it('finishes collapsed, transformed and compressed responses across a reload and a stop', async () => {
  const held = [];
  let refreshes = 0;
  const origin = await startOrigin(({ url }, response) => {
    response.setHeader('content-type', 'text/plain');
    if (url === '/stale') {
      response.setHeader('cache-control', 'public, max-age=0, stale-while-revalidate=600');
      // The refresh is never answered.
      if (refreshes++ === 0) response.end('old');
      return;
    }
    response.setHeader('cache-control', 'public, max-age=600');
    held.push(response);
  });
  const config = (version) => `${LISTEN}
    shutdown_timeout = "10m"
    cache.disk.path = "cache-${version}"
    plugins.edit = { module = "edit.mjs", options = { version = ${version} } }
    [routes."/"]
    target = "${origin.url}"
    timeouts.response = "${version}h"
    auth = { type = "plugin", name = "edit" }
    middlewares = ["edit"]
    compression = true
    cache = true`;
  const axon = await startAxon(config(1), { files: FILES });
  const get = (path, user) => request(axon.url + path, { headers: { 'x-ticket': user } });
  const missed = (count) =>
    expect.poll(() => axon.metric('axon_cache_misses_total', { tier: 'disk' })).toBe(count);

  const replies = [get('/slow', 'ann'), get('/slow', 'bob')];
  await missed(2);
  expect((await axon.reload(config(2))).msg).toBe('config reloaded');
  replies.push(get('/slow', 'cat'));
  await missed(3);
  await get('/stale', 'ann');
  await get('/stale', 'bob');
  await expect.poll(() => refreshes).toBe(2);

  const from = axon.logs.length;
  axon.signal('SIGTERM');
  await axon.waitForLog(({ status }) => status === undefined, from);
  for (const response of held) response.end(`for ???\n${PAGE}`);
  const texts = (await Promise.all(replies)).map(({ text }) => text);
  expect(texts).toEqual(['ann', 'bob', 'cat'].map((user) => `for ${user}\n${PAGE}`));
  expect((await axon.exited).code).toBe(0);
  expect(axon.logs.filter(({ level }) => level === 'error')).toEqual([]);
});

it('keeps secrets out of logs, reload reports, errors and explanations', async () => {
  const app = await startApp();
  const absent = `127.0.0.1:${await freePort()}`;
  const config = (secret, more = '') => `${LISTEN}
    log.level = "debug"
    redis.url = "redis://:${secret}-redis@${absent}"
    postgres.url = "postgresql://app:${secret}-postgres@${absent}/app"
    plugins.edit = { module = "edit.mjs", options = { salt = "${secret}-option" } }
    [defaults]
    cache = true
    middlewares = ["edit"]
    request_headers.add = { authorization = "Bearer ${secret}-added", x-internal = "\${HIDDEN}" }
    [routes]
    "/jwt" = { target = "${app.url}", auth = { type = "jwt", secret = "${secret}-jwt" } }
    "/key" = { target = "${app.url}", auth = { type = "api_key", header = "x-pass", keys = { a = "${secret}-key" } } }
    "/jwks" = { target = "${app.url}", auth = { type = "jwt", jwks_url = "http://${absent}/k?t=${secret}-jwks" } }
    "/forward" = { target = "${app.url}", auth = { type = "forward", url = "http://${absent}/v?t=${secret}-forward" } }
    ${more}`;
  const env = { HIDDEN: 'hunter-environment' };
  const axon = await startAxon(config('hunter1'), { files: FILES, env });
  const run = (...args) => {
    const command = [axonScript(), ...args, '-c', axon.configPath];
    const { stdout, stderr } = spawnSync(process.execPath, command, { cwd: axon.dir, env });
    return `${stdout}${stderr}`;
  };
  const headers = { authorization: 'Bearer hunter.sent.token', 'x-pass': 'hunter-wrong' };
  const statuses = [];
  for (const path of ['/jwt', '/key', '/jwks', '/forward']) {
    statuses.push((await request(axon.url + path, { headers })).status);
  }
  expect(statuses).toEqual([401, 401, 503, 503]);
  expect((await axon.reload(config('hunter2'))).msg).toBe('config reloaded');
  const explained = run('explain', 'GET', 'http://a/key', '-H', 'x-pass: hunter2-key');
  expect(explained).toContain('x-internal');

  const broken = `"/a" = { target = "x", auth = { type = "api_key", keys = { a = "hunter3" } } }
    [routes."/b"]
    target = "${app.url}"
    [routes."/b".auth]
    type = "basic"
    [routes."/b".auth.users]
    ann = "hunter4"
    [routes."/c"]
    target = "${app.url}"
    auth.type = "api_key"
    [routes."/c".auth.keys]
    first = "hunter5"
    second = "hunter5"
    third = ["hunter6"]`;
  expect((await axon.reload(config('hunter2', broken))).msg).toBe('reload failed');
  const output = [explained, run('validate'), axon.stdout, axon.stderr].join('\n');
  expect(output.match(/.{0,80}hunter.{0,20}/g)).toBeNull();
});
