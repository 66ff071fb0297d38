import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { axonScript, describeWith, freePort, request, runProgram } from '@axon/testing';
import { startEcho, startProgram, tempDir, writeFiles } from '@axon/testing';
import { parse } from 'smol-toml';
import { expect, it } from 'vitest';
import { pathOf, read, TOKEN } from './files.fixture.js';

const UNIT = 'systemd/axon.service';
const config = read('systemd/axon.toml');
const setting = (key) => new RegExp(`^${key}=(.*)$`, 'm').exec(read(UNIT))[1];

describeWith(['systemd-analyze'], 'systemd-analyze', () => {
  it('verifies the unit without a remark on it', async () => {
    const { code, stderr } = await runProgram('systemd-analyze', ['verify', pathOf(UNIT)]);
    // A misspelt key is only a warning, and the machine's other units may draw some too.
    expect(stderr).not.toContain('axon.service');
    expect(code).toBe(0);
  });

  it('rates its exposure at 2.5 of 10 or less', async () => {
    const args = ['security', '--offline=true', '--threshold=25', pathOf(UNIT)];
    expect(await runProgram('systemd-analyze', args)).toMatchObject({ code: 0 });
  });
});

it('gives requests their time to finish', () => {
  expect(parseInt(setting('TimeoutStopSec'))).toBeGreaterThan(
    parseInt(parse(config).shutdown_timeout),
  );
});

it("serves and reloads by the unit's commands, and a refused config fails the reload", async () => {
  const [dir, echo, port] = [tempDir(), await startEcho(), await freePort()];
  symlinkSync(axonScript(), join(dir, 'axon'));
  const env = {
    PATH: dir + delimiter + process.env.PATH,
    LISTEN_ADDR: `127.0.0.1:${port}`,
    ADMIN_ADDR: `127.0.0.1:${await freePort()}`,
    AXON_ADMIN_TOKEN: TOKEN,
    APP_URL: echo.url,
  };
  function exec(how, key, text) {
    writeFiles(dir, { 'axon.toml': text });
    const [command, ...args] = setting(key).replace('/etc/axon/', '').split(' ');
    return how(command, args, { cwd: dir, env });
  }
  const axon = await exec(startProgram, 'ExecStart', config);
  await axon.waitForOutput(/"ready"/);
  expect((await request(`http://127.0.0.1:${port}/`)).status).toBe(200);

  const added = `${config}[routes."/new"]\ntype = "respond"\nstatus_code = 202\n`;
  expect(await exec(runProgram, 'ExecReload', added)).toMatchObject({ code: 0 });
  expect((await request(`http://127.0.0.1:${port}/new`)).status).toBe(202);

  const refused = await exec(runProgram, 'ExecReload', `${added}stauts = 1\n`);
  expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('stauts') });
  expect((await request(`http://127.0.0.1:${port}/new`)).status).toBe(202);

  axon.signal('SIGTERM');
  expect((await axon.exited).code).toBe(0);
});
