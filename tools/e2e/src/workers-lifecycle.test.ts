import { existsSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { acceptsConnections, axonScript, freePort, request, runAxon } from '@axon/testing';
import { startAxon, startOrigin, startProgram, tempDir, writeFiles } from '@axon/testing';
import { expect, test } from 'vitest';
import { config, isAlive, onEachWorker, pause, reply, workerPids } from './workers.fixture.js';

const RELOADED = { msg: 'config reloaded' };
const listeners = (addresses, body, workers = 2) =>
  `workers = ${workers}\n${Object.entries(addresses)
    .map(([id, addr]) => `[[listeners]]\nid = "${id}"\naddr = "${addr}"\n`)
    .join('')}${reply('/', body)}`;
const bodies = (axon, url = axon.url) => onEachWorker(axon, async () => (await request(url)).text);

test('a reload reaches every worker or none', async () => {
  const taken = await startOrigin(() => undefined);
  const main = '127.0.0.1:0';
  const axon = await startAxon(listeners({ main }, 'one'));
  const socketPath = join(axon.dir, 'axon.sock');
  const port = await freePort();

  const refused = await axon.reload(listeners({ main, more: `127.0.0.1:${taken.port}` }, 'two'));
  expect(refused.cause).toMatch(/listener "more" cannot listen on .*already in use/);
  expect(await bodies(axon)).toEqual(['one', 'one']);

  const all = { main, any: main, fixed: `127.0.0.1:${port}`, local: `unix:${socketPath}` };
  expect(await axon.reload(listeners(all, 'two'))).toMatchObject(RELOADED);
  for (const id of ['main', 'any', 'fixed']) {
    expect(await bodies(axon, axon.listener(id).url)).toEqual(['two', 'two']);
  }
  const overUnix = () =>
    new Promise((resolve, reject) => {
      get({ socketPath, agent: false }, (r) => resolve(r.resume().statusCode)).on('error', reject);
    });
  expect(await onEachWorker(axon, overUnix)).toEqual([200, 200]);
  expect(axon.logs.filter(({ msg }) => msg === 'listening')).toHaveLength(4);

  // The new socket cannot be bound until both workers have closed the old one.
  const renamed = { main, fixed: `localhost:${port}` };
  expect(await axon.reload(listeners(renamed, 'three'))).toMatchObject(RELOADED);
  expect(await bodies(axon, `http://127.0.0.1:${port}`)).toEqual(['three', 'three']);
  expect(existsSync(socketPath)).toBe(false);

  // The reload has begun once the other worker has opened the new listener.
  const [, victim] = workerPids(axon);
  const extra = await freePort();
  await pause(axon, victim);
  const outcome = axon.reload(listeners({ ...renamed, extra: `127.0.0.1:${extra}` }, 'four'));
  await axon.waitForPort(extra);
  const from = axon.logs.length;
  process.kill(victim, 'SIGKILL');
  expect((await outcome).cause).toBe('worker 1 ended: SIGKILL');
  await axon.waitForLog('worker started', from);
  expect(await bodies(axon)).toEqual(['three', 'three']);
  expect(await acceptsConnections(extra)).toBe(false);
});

test('the number of workers changes live, except to or from one', async () => {
  const axon = await startAxon(config(reply('/', 'hello')));
  expect(await axon.reload(config(reply('/', 'hello'), 3))).toMatchObject(RELOADED);
  expect(await axon.metric('axon_workers')).toBe(3);
  const pids = workerPids(axon);
  expect(await axon.reload(config(reply('/', 'hello'), 2))).toMatchObject(RELOADED);
  await expect.poll(() => pids.map(isAlive)).toEqual([true, true, false]);
  const { cause } = await axon.reload(config('', 1));
  expect(cause).toBe('workers cannot change from 2 to 1 without a restart');

  axon.signal('SIGKILL');
  await expect.poll(() => pids.filter(isAlive)).toEqual([]);

  const single = await startAxon(config('', 1));
  expect((await single.reload(config('', 2))).cause).toMatch(/from 1 to 2 without a restart/);
  expect(workerPids(single)).toEqual([]);
});

test('a port that is taken fails the start with one message', async () => {
  const { port } = await startOrigin(() => undefined);
  const files = { 'config.toml': listeners({ main: `127.0.0.1:${port}` }, 'hello') };
  const { code, stderr } = await runAxon(['serve'], { files });
  expect(code).toBe(1);
  expect(stderr).toBe(
    `axon: listener "main" cannot listen on 127.0.0.1:${port}: the address is already in use\n`,
  );
});

test.each(['SIGINT', 'SIGTERM'])('SIGHUP and %s to the whole group', async (signal) => {
  let finish;
  const origin = await startOrigin((_, response) => (finish = () => response.end('late')));
  const dir = tempDir();
  writeFiles(dir, { 'config.toml': config(`[routes."/"]\ntarget = "${origin.url}"`) });
  const axon = await startProgram('setsid', [process.execPath, axonScript(), 'serve'], {
    cwd: dir,
  });
  const [, url, port] = await axon.waitForOutput(/"url":"(.*?:(\d+))"[^]*"ready"/);
  process.kill(-axon.pid, 'SIGHUP');
  await axon.waitForOutput(/config reloaded/);

  const pending = request(url);
  await axon.waitFor('the request', () => finish);
  process.kill(-axon.pid, signal);
  await expect.poll(() => acceptsConnections(Number(port))).toBe(false);
  finish();
  expect((await pending).text).toBe('late');
  const { code, stdout } = await axon.exited;
  expect(code).toBe(0);
  const once = ['"config reloaded"', '"shutting down"', '"stopped"'];
  expect(stdout.match(/"(config reloaded|shutting down|stopped|worker ended)"/g)).toEqual(once);
});
