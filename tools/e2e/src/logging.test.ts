import { once } from 'node:events';
import { freePort, request, startAxon, startEcho } from '@axon/testing';
import { expect, it } from 'vitest';

const config = (port, more = '') => `
listen_addr = "127.0.0.1:${port}"
[routes."/"]
type = "respond"
body = "ok"
${more}
`;

const FLOOD = 250;

/** Makes more log than the gateway will queue, and gives the statuses seen. */
async function flood(axon) {
  const headers = { 'user-agent': 'x'.repeat(30_000) };
  const statuses = new Set();
  for (let n = 0; n < FLOOD; n++) statuses.add((await request(axon.url, { headers })).status);
  return [...statuses];
}

/** Unlike `stop`, this does not wait for stdout to be read to its end. */
async function terminate(axon) {
  axon.signal('SIGTERM');
  const [code] = await once(axon.child, 'exit');
  axon.child.stdout.destroy();
  return code;
}

it('logs a proxied request with its id and without its query', async () => {
  const echo = await startEcho();
  const axon = await startAxon(config(await freePort(), `[routes."/api"]\ntarget = "${echo.url}"`));
  const reply = await request(`${axon.url}/api/users?token=secret`);
  const { stdout } = await axon.stop(30_000);
  expect(axon.logs.filter(({ msg }) => msg === 'request')).toMatchObject([
    {
      request_id: echo.requests[0].headers['x-request-id'],
      client: '127.0.0.1',
      method: 'GET',
      path: '/api/users',
      status: 200,
      bytes: reply.body.length,
      route: '/api',
      backend: echo.url,
    },
  ]);
  expect(stdout).not.toContain('secret');
  expect(stdout.trimEnd().split('\n')).toHaveLength(axon.logs.length);
});

it('follows [log] through reloads', async () => {
  const port = await freePort();
  const axon = await startAxon(config(port, '[log]\naccess = false'));
  await request(`${axon.url}/unlogged`);
  await axon.reload(config(port));
  await request(`${axon.url}/logged`);
  expect(await axon.waitForLog('request')).toMatchObject({ path: '/logged' });
});

it('serves while stdout is blocked, and then says how many lines were lost', async () => {
  const axon = await startAxon(config(await freePort()));
  axon.child.stdout.pause();
  expect(await flood(axon)).toEqual([200]);
  axon.child.stdout.resume();
  const { dropped } = await axon.waitForLog('log lines were dropped');
  expect(axon.logs.filter(({ msg }) => msg === 'request')).toHaveLength(FLOOD - dropped);
});

it.each([
  ['blocked', 'pause'],
  ['closed', 'destroy'],
])('serves and exits cleanly with stdout %s', async (_, action) => {
  const axon = await startAxon(config(await freePort()));
  axon.child.stdout[action]();
  expect(await flood(axon)).toEqual([200]);
  expect(await terminate(axon)).toBe(0);
  expect(axon.stderr).toBe('');
});
