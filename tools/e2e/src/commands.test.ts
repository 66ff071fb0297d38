import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { listen, REPO_ROOT, request, runAxon, startAxon, tempDir } from '@axon/testing';
import { describe, expect, it } from 'vitest';

function withConfig(text) {
  const dir = tempDir();
  writeFileSync(join(dir, 'config.toml'), text);
  return { dir };
}

describe('the command', () => {
  it('prints its version and its usage', async () => {
    const { version } = JSON.parse(readFileSync(join(REPO_ROOT, 'package.json'), 'utf8'));
    expect(await runAxon(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
    expect((await runAxon(['--help'])).stdout).toMatch(/serve.*validate.*init/s);
    expect((await runAxon(['serv'])).code).toBe(1);
  });

  it.each(['toml', 'yaml', 'json'])(
    'writes a valid %s starter, and never overwrites',
    async (type) => {
      const dir = tempDir();
      const args = ['-c', `sub/axon.${type}`];
      expect((await runAxon(['init', ...args], { dir })).code).toBe(0);
      expect((await runAxon(['validate', ...args], { dir })).code).toBe(0);
      writeFileSync(join(dir, args[1]), 'mine');
      expect((await runAxon(['init', ...args], { dir })).code).toBe(1);
      expect(readFileSync(join(dir, args[1]), 'utf8')).toBe('mine');
    },
  );

  it.each([
    ['yaml', 'listen_addr: 127.0.0.1:0\nroutes:\n  /:\n    type: respond\n    body: hi\n'],
    ['json', '{"listen_addr":"127.0.0.1:0","routes":{"/":{"type":"respond","body":"hi"}}}'],
  ])('serves a %s config', async (format, text) => {
    expect((await request((await startAxon(text, { format })).url)).text).toBe('hi');
  });

  it.each(['validate', 'serve'])('%s reports every problem at once, in place', async (command) => {
    const options = withConfig(
      [
        'listen_adr = "127.0.0.1:0"',
        '[upstreams.users]',
        'targets = ["htp://127.0.0.1:1"]',
        'strategy = "round_robbin"',
        '[routes."/"]',
        'upstream = "user"',
      ].join('\n'),
    );
    const { code, stderr } = await runAxon([command], options);
    expect(code).toBe(1);
    expect(stderr.match(/config\.toml:\d+/g)).toEqual([1, 3, 4, 6].map((n) => `config.toml:${n}`));
    expect(stderr).toMatch(/did you mean .listen_addr.*round_robin.*did you mean .users/is);
    expect(stderr).toContain('strategy = "round_robbin"');
    expect(stderr).not.toMatch(/\n\s+at /);
  });

  it('names a missing file and a taken port, without a stack trace', async () => {
    const dir = tempDir();
    const missing = await runAxon(['validate'], { dir });
    expect([missing.code, missing.stderr.includes(join(dir, 'config.toml'))]).toEqual([1, true]);

    const { port } = await listen(createServer());
    const config = `listen_addr = "127.0.0.1:${port}"\n[routes."/"]\ntype = "respond"`;
    const taken = await runAxon(['serve'], withConfig(config));
    expect([taken.code, taken.stderr.includes(String(port))]).toEqual([1, true]);
    expect(taken.stderr).not.toMatch(/\n\s+at /);
  });
});
