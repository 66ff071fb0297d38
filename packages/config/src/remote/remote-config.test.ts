import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { startOrigin, tempDir, writeFiles } from '@axon/testing';
import { expect, it } from 'vitest';
import { formatProblems, openRemote } from '../index.js';

const OPTIONS = {
  pollMs: 1000,
  allowed: new Set(),
  env: { KEY: 'k', OTEL_EXPORTER_OTLP_HEADERS: 'a=b' },
};
const route = (keys) => `[routes."/"]\n${keys}`;

async function reportOn(handler, options = {}) {
  const { url } = await startOrigin(handler);
  const result = await (await openRemote(`${url}/config`, { ...OPTIONS, ...options })).load();
  return result.ok ? '' : formatProblems(result.problems);
}

const sending = (text) => (_, response) => response.end(text);

it.each([
  ['env', route('type = "respond"\nbody = "${KEY}"')],
  ['env', route('target = "http://a"\nquery = { "${KEY}" = "1" }')],
  ['env', 'tracing.endpoint = "http://a"'],
  ['env,files', 'postgres.url = "postgresql://a/b"'],
  ['files', route('type = "static"\nroot = "."')],
  ['files', route('target = "http://a"\nsendfile.root = "."')],
  ['files', route('target = " UNIX:app.sock"')],
  ['files', 'listen_addr = "unix:axon.sock"'],
  ['files', 'cache.disk = {}'],
  [
    'files',
    'tls.acme.domains = ["a.test"]\n[[listeners]]\naddr = ":80"\n[[listeners]]\naddr = ":443"\ntls = true',
  ],
])('needs the permission %s for %j', async (needed, text) => {
  const cwd = tempDir();
  expect(await reportOn(sending(text), { cwd })).toContain(
    `needs --allow-remote ${needed.split(',')[0]}`,
  );
  expect(await reportOn(sending(text), { cwd, allowed: new Set(needed.split(',')) })).toBe('');
});

it('runs no code without its own permission', async () => {
  const cwd = tempDir();
  const ran = join(cwd, 'ran');
  writeFiles(cwd, {
    'p.mjs': `(await import('node:fs')).writeFileSync(${JSON.stringify(ran)}, ''); export default { onRequest() {} };`,
  });
  const plugin = sending('plugins.p.module = "p.mjs"');
  const options = { cwd, allowed: new Set(['files', 'env']) };
  expect(await reportOn(plugin, options)).toContain('needs --allow-remote plugins');
  expect(await reportOn(sending('[[processes]]\ncommand = ["true"]'), options)).toContain(
    'needs --allow-remote processes',
  );
  expect(existsSync(ran)).toBe(false);
  expect(await reportOn(plugin, { cwd, allowed: new Set(['files', 'plugins']) })).toBe('');
  expect(existsSync(ran)).toBe(true);
});

it("checks another proxy's file after its translation", async () => {
  const routes = [{ handle: [{ handler: 'static_response', body: '{env.KEY}' }] }];
  const text = JSON.stringify({ apps: { http: { servers: { s: { listen: [':80'], routes } } } } });
  const report = await reportOn((_, response) =>
    response.setHeader('content-type', 'application/json').end(text),
  );
  expect(report).toContain(
    'routes[0].handle[0]: a remote config that reads an environment variable',
  );
});

it('bounds the size, the time and the redirects, and takes no partial body', async () => {
  const redirecting = (location) => (_, response) => response.writeHead(302, { location }).end();
  const other = await startOrigin(sending('log.level = "info"'));
  expect(await reportOn(sending(Buffer.alloc(2 ** 24 + 1)))).toContain('larger than 16 MiB');
  expect(await reportOn((_, response) => response.write('#'), { timeoutMs: 50 })).toContain(
    'no whole answer',
  );
  expect(await reportOn(redirecting('/again'))).toContain('redirects more than 3 times');
  expect(await reportOn(redirecting(other.url))).toContain('another origin');
  const cut = (_, response) => response.write('log.level = "info"', () => response.destroy());
  expect(await reportOn(cut)).toContain('cannot fetch the config');
});

it('refuses a URL that is in the clear or hides a password in its path, without fetching it', async () => {
  await expect(openRemote('http://config.invalid/c', OPTIONS)).rejects.toThrow(
    '--allow-remote http',
  );
  await expect(openRemote('https://ops:12/34@config.invalid/c', OPTIONS)).rejects.toThrow(
    'ambiguous',
  );
});
