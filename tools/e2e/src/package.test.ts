import { cpSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  describeWith,
  freePort,
  REPO_ROOT,
  request,
  runProgram,
  startEcho,
  startProgram,
  tempDir,
  writeFiles,
} from '@axon/testing';
import { expect, test } from 'vitest';

const INSTALL_MS = 600_000;
const NOT_IN_A_CLONE = ['.git', '.nx', '.cache', '.axon', 'node_modules', 'dist'];
const { version } = JSON.parse(readFileSync(join(REPO_ROOT, 'package.json'), 'utf8'));

async function run(cwd, command, ...args) {
  const { code, stdout, stderr } = await runProgram(command, args, { cwd });
  expect(code, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout.trim();
}

/** Packing builds, and other tests are running the checkout's own dist/, so work on a copy. */
function copyOfSources() {
  const dir = tempDir();
  const filter = (path) => !NOT_IN_A_CLONE.includes(basename(path));
  cpSync(REPO_ROOT, dir, { recursive: true, filter });
  return dir;
}

async function expectInstallToProxy(spec) {
  const dir = tempDir();
  const [origin, port] = [await startEcho(), await freePort()];
  writeFiles(dir, {
    'package.json': '{ "private": true }',
    'config.toml': `listen_addr = "127.0.0.1:${port}"\n[routes."/"]\ntarget = "${origin.url}"\n`,
  });
  await run(dir, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', spec);

  const axon = join(dir, 'node_modules/.bin/axon');
  expect(await run(dir, axon, '--version')).toContain(version);
  await startProgram(axon, ['serve'], { cwd: dir, port });
  expect((await request(`http://127.0.0.1:${port}/x?y`)).json()).toMatchObject({ url: '/x?y' });
  return dir;
}

/** Each line that must not compile is marked, so types that let anything through fail too. */
const HOST_PROGRAM = `
import { createGateway, type Config, type GatewayError } from 'axon-gateway';
import type { Plugin } from 'axon-gateway/plugin';

export const plugin: Plugin<{ step: number }, { count: number }> = {
  init: async () => ({ count: 0 }),
  async onRequest(request, { state, options }) {
    if ((state.count += options.step) > 9) return { status: 429 };
    // @ts-expect-error
    request.path = '/';
  },
  // @ts-expect-error
  authenticate: () => ({ identity: 1 }),
};

export const wrong: Config[] = [
  // @ts-expect-error
  { workers: 2 },
  // @ts-expect-error
  { routes: { '/': { strategy: 'fastest' } } },
  // @ts-expect-error
  { plugins: { a: { options: {} } } },
];

const gateway = await createGateway({
  listen_addr: '127.0.0.1:0',
  log: { level: 'error' },
  routes: { '/': [{ type: 'respond', body: 'hi', rate_limit: { requests: 5, period: '1s' } }] },
});
const problems = await gateway.reload(wrong[1]).catch((error: GatewayError) => error.problems);
console.log(gateway.addresses()[0].id, problems?.[0]);
await gateway.stop();
`;

/** Without @types/node, and with the declarations themselves checked. */
async function expectTypedLibrary(dir) {
  const tsc = [
    join(REPO_ROOT, 'node_modules/typescript/bin/tsc'),
    '--strict',
    '--module',
    'nodenext',
  ];
  writeFiles(dir, { 'host.mts': HOST_PROGRAM });
  await run(dir, process.execPath, ...tsc, 'host.mts');
  expect(await run(dir, process.execPath, 'host.mjs')).toMatch(/^default .*strategy: expected/);

  const examples = join(dir, 'node_modules/axon-gateway/examples/plugins');
  const nodeTypes = ['--typeRoots', join(REPO_ROOT, 'node_modules/@types'), '--types', 'node'];
  cpSync(examples, dir, { recursive: true });
  await run(
    dir,
    process.execPath,
    ...tsc,
    ...nodeTypes,
    '--checkJs',
    '--noEmit',
    '--skipLibCheck',
    ...readdirSync(examples),
  );
}

test('installed from the tarball, it proxies and is typed', { timeout: INSTALL_MS }, async () => {
  const sources = copyOfSources();
  symlinkSync(join(REPO_ROOT, 'node_modules'), join(sources, 'node_modules'));
  await run(sources, 'npm', 'pack');
  const dir = await expectInstallToProxy(join(sources, `axon-gateway-${version}.tgz`));
  await expectTypedLibrary(dir);
});

describeWith(['git'], 'installed from a git URL', () => {
  test('the command proxies', { timeout: INSTALL_MS }, async () => {
    const sources = copyOfSources();
    const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false'];
    const git = (...args) => run(sources, 'git', ...settings.flatMap((s) => ['-c', s]), ...args);
    await git('init');
    await git('add', '.');
    await git('commit', '-m', 'Sources');
    await expectInstallToProxy(`git+${pathToFileURL(sources)}`);
  });
});
