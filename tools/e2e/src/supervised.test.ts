import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  axonScript,
  describeWith,
  freePort,
  request,
  runAxon,
  startAxon,
  startProgram,
  tempDir,
  writeFiles,
} from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { LISTEN } from './wire.fixture.js';

/** Listens once the file `listen` exists, and is ready once the file `ready` does. */
const APP = `
  import { spawn } from 'node:child_process';
  import { existsSync } from 'node:fs';
  import { createServer } from 'node:http';
  const helper = spawn(process.execPath, ['-e', 'setInterval(() => {}, 1e6)'], { stdio: 'ignore' });
  const when = (file, then) => (existsSync(file) ? then() : setTimeout(when, 10, file, then));
  const server = createServer((request, response) => {
    const reply = () => response.end(JSON.stringify({ pid: process.pid, helper: helper.pid }));
    console.log('got ' + request.url);
    if (request.url === '/crash') process.exit(3);
    response.statusCode = existsSync('ready') ? 200 : 503;
    request.url === '/slow' ? when('finish', reply) : reply();
  });
  console.error('args ' + process.argv.slice(2));
  when('listen', () => server.listen(process.env.PORT, '127.0.0.1'));`;

const config = (port, more) => `${LISTEN}
  [routes."/"]
  target = "http://127.0.0.1:${port}"
  [[processes]]
  command = [${JSON.stringify(process.execPath)}, "app.mjs", "$HOME; a b"]
  env = { PORT = "${port}" }
  stop_timeout = "2s"
  ${more}`;

const UP = { 'app.mjs': APP, listen: '', ready: '' };
const touch = (axon, name) => writeFileSync(join(axon.dir, name), '');

function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

describe('a supervised app', () => {
  it.each([1, 2])('is started once for %i workers, and gets requests once ready', async (count) => {
    const port = await freePort();
    const text = `workers = ${count}\n${config(port, `ready_url = "http://127.0.0.1:${port}/up"`)}`;
    const axon = await startAxon(text, { files: { 'app.mjs': APP, listen: '' } });
    const early = request(`${axon.url}/early`);
    await axon.waitForLog({ stream: 'stderr', line: 'args $HOME; a b' });
    await axon.waitForLog({ stream: 'stdout', line: 'got /up' });
    await expect.poll(() => axon.metric('axon_active_requests')).toBe(1);
    touch(axon, 'ready');
    expect((await early).status).toBe(200);
    expect(axon.logs.filter(({ msg }) => msg === 'process started')).toHaveLength(1);
  });

  it('without a ready URL, is waited for until it listens, for a bounded time', async () => {
    const port = await freePort();
    const files = { 'app.mjs': APP, ready: '' };
    const axon = await startAxon(config(port, 'ready_timeout = "200ms"'), { files });
    expect((await request(axon.url)).status).toBe(502);

    await axon.reload(config(port, ''));
    const early = request(axon.url, { method: 'POST', body: 'whole' });
    await expect.poll(() => axon.metric('axon_active_requests')).toBe(1);
    touch(axon, 'listen');
    expect((await early).status).toBe(200);
  });

  it('is restarted after a crash or a change, and left alone by any other reload', async () => {
    const port = await freePort();
    const axon = await startAxon(config(port, ''), { files: UP });
    const app = async () => (await request(axon.url)).json();
    const first = await app();
    await axon.reload(config(port, '[routes."/other"]\ntype = "respond"'));
    expect(await app()).toEqual(first);

    await request(`${axon.url}/crash`, { method: 'POST' });
    const second = await app();
    await axon.waitForLog({ msg: 'process ended', cause: 'exit code 3', restart_in_ms: 250 });
    expect([second.pid === first.pid, isRunning(first.helper)]).toEqual([false, false]);

    await axon.reload(config(port, 'name = "renamed"'));
    const { pid } = await axon.waitForLog({ msg: 'process started', process: 'renamed' });
    expect([(await app()).pid, isRunning(second.pid)]).toEqual([pid, false]);
  });

  it('is restarted ever more slowly while it keeps crashing', async () => {
    const axon = await startAxon(`${LISTEN}[routes."/"]\ntype = "respond"
      [[processes]]\ncommand = ["false"]`);
    await axon.waitForLog({ restart_in_ms: 1000 });
    const delays = axon.logs.flatMap((line) => line.restart_in_ms ?? []);
    expect(delays.slice(0, 3)).toEqual([250, 500, 1000]);
  });

  it('is stopped, with all it started, only after traffic has drained', async () => {
    const axon = await startAxon(config(await freePort(), ''), { files: UP });
    const slow = request(`${axon.url}/slow`);
    await axon.waitForLog({ line: 'got /slow' });
    axon.signal('SIGTERM');
    await axon.waitForLog('shutting down');
    touch(axon, 'finish');
    const { pid, helper } = (await slow).json();
    expect((await axon.exited).code).toBe(0);
    expect([pid, helper].map(isRunning)).toEqual([false, false]);
  });

  it('may follow -- on the command line, and is told its port', async () => {
    const [dir, port] = [tempDir(), await freePort()];
    writeFiles(dir, UP);
    const flags = ['--to', `:${port}`, '--listen', '127.0.0.1:0'];
    const command = [axonScript(), 'serve', ...flags, '--', process.execPath, 'app.mjs', '--to'];
    const axon = await startProgram(process.execPath, command, { cwd: dir });
    const [, url] = await axon.waitForOutput(/"url":"([^"]+)"/);
    expect((await request(url)).status).toBe(200);
    await axon.waitForOutput(/args --to/);
  });

  it('fails validation when its program does not exist', async () => {
    const files = { 'config.toml': '[[processes]]\ncommand = ["no-such-program --flag"]' };
    const { code, stderr } = await runAxon(['validate'], { files });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/config\.toml:2:.*PATH.*own/)]);
  });
});

describeWith(['python3-websockets'], 'a supervised Python app', () => {
  it('is started, waited for and served', async () => {
    const port = await freePort();
    const axon = await startAxon(
      `${LISTEN}
      [routes."/"]
      target = "http://127.0.0.1:${port}"
      [[processes]]
      command = ["/usr/bin/python3", "-m", "http.server", "--bind", "127.0.0.1", "${port}"]
      cwd = "site"
      ready_url = "http://127.0.0.1:${port}/"`,
      { files: { 'site/hello.txt': 'hello' } },
    );
    expect((await request(`${axon.url}/hello.txt`)).text).toBe('hello');
  });
});
