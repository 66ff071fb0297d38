import { createServer } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { listen, REPO_ROOT, runProgram, startEcho, tempDir, writeFiles } from '@axon/testing';
import { expect, test } from 'vitest';

const PRELUDE = `
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { createGateway } from '${pathToFileURL(join(REPO_ROOT, 'dist/index.js'))}';
const seen = {};
const base = { listen_addr: '127.0.0.1:0', log: { level: 'error', access: false } };
const saying = (body) => ({ ...base, routes: { '/': { type: 'respond', body } } });
const text = async (gateway, path = '/') => {
  const headers = { connection: 'close' };
  return (await fetch(gateway.addresses()[0].url + path, { headers })).text();
};
const refusal = (promise) => promise.then(() => 'accepted', ({ name, problems }) => ({ name, problems }));
`;

/** Runs a program that must end by itself, and gives what it put in `seen`. */
async function host(source, files = {}) {
  const cwd = tempDir();
  const report = 'writeFileSync(2, JSON.stringify(seen));';
  writeFiles(cwd, { ...files, 'host.mjs': `${PRELUDE}${source}\n${report}` });
  const { code, stderr } = await runProgram(process.execPath, ['host.mjs'], { cwd });
  expect(code, stderr).toBe(0);
  return JSON.parse(stderr);
}

test('two gateways serve, reload and stop apart, and leave the process as they found it', async () => {
  const echo = await startEcho();
  const seen = await host(
    `
    const handlers = () => process.eventNames().map((name) => [String(name), process.listenerCount(name)]);
    seen.handlersBefore = handlers();
    const config = {
      ...base,
      health_check: { interval_secs: 1 },
      plugins: { count: { module: 'count.mjs' } },
      routes: {
        '/': { target: '\${ORIGIN}', cache: true, rate_limit: { requests: 9, period: '1m' } },
        '/count': { type: 'respond', middlewares: ['count'] },
      },
    };
    const options = { cwd: 'elsewhere', env: { ORIGIN: '${echo.url}' } };
    const [a, b] = await Promise.all([createGateway(config, options), createGateway(config, options)]);
    seen.handlersDuring = handlers();
    seen.addresses = a.addresses();
    seen.counts = [await text(a, '/count'), await text(a, '/count'), await text(b, '/count')];
    seen.metrics = (await text(b, '/metrics')).match(/^axon_requests_total.*/gm);

    // The first has a plugin to import, and must not finish last.
    const slow = { ...saying('old'), plugins: { other: { module: 'count.mjs' } } };
    await Promise.all([a.reload(slow), a.reload(saying('new'))]);
    seen.reloaded = [await text(a), a.addresses()];
    await Promise.all([a.stop(), a.stop()]);
    seen.stopped = [a.addresses(), await refusal(a.reload(saying('late')))];
    seen.proxied = JSON.parse(await text(b, '/x')).url;
    await b.stop();`,
    {
      'elsewhere/count.mjs': `export default {
        init: () => ({ count: 0, timer: setInterval(() => {}, 1000) }),
        dispose: ({ state }) => clearInterval(state.timer),
        onRequest: (_, { state }) => ({ status: 200, body: String(++state.count) }),
      };`,
    },
  );
  expect(seen).toMatchObject({
    handlersDuring: seen.handlersBefore,
    addresses: [{ id: 'default', url: expect.stringMatching(/^http:\/\/127\.0\.0\.1:[1-9]\d+$/) }],
    counts: ['1', '2', '1'],
    metrics: [expect.stringMatching(/path="\/count".* 1$/)],
    reloaded: ['new', seen.addresses],
    stopped: [[], { problems: ['the gateway is stopping'] }],
    proxied: '/x',
  });
});

test('a config that is refused lists its problems, and leaves nothing open', async () => {
  const taken = await listen(createServer());
  const seen = await host(`
    seen.invalid = await refusal(createGateway({ ...base, workers: 2, routes: { '/': { target: 'http://b', retyr: {} } } }));
    seen.failedTest = await refusal(createGateway({ ...saying(''), tests: [{ request: 'GET http://a/', expect: { status: 404 } }] }));
    seen.noObject = await refusal(createGateway('config.toml'));
    seen.noPlugin = await refusal(createGateway({ ...saying(''), plugins: { a: { module: 'a.mjs' } } }));
    const busy = { ...saying('busy'), listen_addr: '127.0.0.1:${taken.port}' };
    seen.busy = await refusal(createGateway(busy));

    const gateway = await createGateway(saying('kept'));
    seen.reloads = [await refusal(gateway.reload(busy)), await refusal(gateway.reload({ nope: 1 }))];
    seen.kept = await text(gateway);
    await gateway.stop();

    const descriptors = () => (existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd').length : 0);
    const before = descriptors();
    for (let round = 0; round < 5; round += 1) await (await createGateway(saying(''))).stop();
    seen.leaked = Math.max(0, descriptors() - before);`);
  const refused = (...patterns) => ({
    name: 'GatewayError',
    problems: patterns.map((pattern) => expect.stringMatching(pattern)),
  });
  expect(seen).toEqual({
    invalid: refused(/^workers: /, /^routes\."\/"\.retyr: unknown key.*retry/),
    failedTest: refused(/^tests\[0\].*404/),
    noObject: refused(/must be an object/),
    noPlugin: refused(/^plugins\.a\.module: cannot read .*a\.mjs: it does not exist/),
    busy: refused(String(taken.port)),
    reloads: [refused(String(taken.port)), refused(/^nope: unknown key/)],
    kept: 'kept',
    leaked: 0,
  });
});

test('a plugin that failed to import is tried again, and CommonJS is refused', async () => {
  const seen = await host(
    `
    const using = (module) => ({ ...saying(''), plugins: { p: { module } } });
    seen.missing = await refusal(createGateway(using('needy.mjs')));
    writeFileSync('needed.mjs', '');
    await (await createGateway(using('needy.mjs'))).stop();
    seen.common = await refusal(createGateway(using('old.cjs')));`,
    {
      'needy.mjs': "import './needed.mjs'; export default { init() {} };",
      'old.cjs': 'module.exports = { init() {} };',
    },
  );
  expect(seen.missing.problems).toEqual([expect.stringContaining('needed.mjs')]);
  expect(seen.common.problems).toEqual([expect.stringContaining('it is CommonJS')]);
});
