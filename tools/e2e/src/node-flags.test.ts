import { readFileSync } from 'node:fs';
import { request, startAxon } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { config, reply, workerPids } from './workers.fixture.js';

const LIMIT = '--max-semi-space-size=8';

const flagsOf = (pid) =>
  readFileSync(`/proc/${pid}/cmdline`, 'utf8')
    .split('\0')
    .filter((arg) => arg.includes('semi-space'));

describe("the limit on V8's young generation", () => {
  it('is set on a lone process where Node can restart in place', async () => {
    const axon = await startAxon(config(reply('/', 'hi'), 1));
    expect(flagsOf(axon.pid)).toEqual(process.execve ? [LIMIT] : []);
    expect(await axon.waitForLog('ready')).toMatchObject({ pid: axon.pid });
    expect((await request(axon.url)).text).toBe('hi');
  });

  it('is set once on every worker', async () => {
    const axon = await startAxon(config(reply('/', 'hi')));
    expect(workerPids(axon).map(flagsOf)).toEqual([[LIMIT], [LIMIT]]);
  });

  it("gives way to the operator's", async () => {
    const env = { NODE_OPTIONS: '--max-semi-space-size=32' };
    const axon = await startAxon(config(reply('/', 'hi')), { env });
    expect([axon.pid, ...workerPids(axon)].flatMap(flagsOf)).toEqual([]);
  });
});
