import { makeCertificate, tempDir } from '@axon/testing';
import { expect, it } from 'vitest';
import { applyOverrides, formatProblems, loadFileless, printToml } from '../index.js';
import { loadText } from '../load.js';

const prefixed = (names) =>
  Object.fromEntries(Object.entries(names).map(([name, value]) => [`AXON_${name}`, value]));
const load = (names, to?, amend?) =>
  loadFileless({ env: prefixed(names), cwd: tempDir(), amend }, to);

async function dataOf(names) {
  let data;
  await load(names, undefined, (draft) => (data = draft.data));
  return data;
}

it('proxies :8080 to port 3000 by default', async () => {
  expect((await load({})).config).toMatchObject({
    listeners: [{ address: { host: '', port: 8080 } }],
    upstreams: [{ targets: [{ url: 'http://127.0.0.1:3000' }], timeouts: { responseMs: 30_000 } }],
    routes: [{ key: '/', action: { preserveHost: true } }],
  });
});

it.each([
  [':3000', 'http://127.0.0.1:3000'],
  ['3000', 'http://127.0.0.1:3000'],
  ['localhost:81', 'http://localhost:81'],
  ['unix:/run/a.sock', 'unix:/run/a.sock'],
])('takes --to %s', async (to, url) => {
  expect((await load({}, to)).config.upstreams[0].targets).toMatchObject([{ url }]);
});

it('carries the variables into the config', async () => {
  const { certPath, keyPath } = makeCertificate(tempDir());
  const { config } = await load({
    ...{ TLS_CERT_PATH: certPath, TLS_KEY_PATH: keyPath, TLS_DOMAINS: 'a.test, b.test' },
    ...{ CACHE_SIZE: '2048', MAX_CACHE_ITEM_SIZE: '1KB', MAX_CONCURRENT_REQUESTS: '7' },
    ...{
      CIRCUIT_BREAKER_ENABLED: '1',
      CIRCUIT_BREAKER_TIMEOUT_SECS: '2',
      X_SENDFILE_ENABLED: 'yes',
    },
    ...{
      LOG_LEVEL: 'TRACE',
      LOG_REQUESTS: 'off',
      METRICS_ENABLED: 'false',
      REDIS_URL: 'redis://r',
    },
  });
  expect(config).toMatchObject({
    listeners: [{}, { address: { port: 8443 }, tls: { acme: { domains: ['a.test', 'b.test'] } } }],
    cache: { maxSize: 2048, maxItemSize: 1024 },
    limits: { maxConcurrentRequests: 7 },
    log: { level: 'debug', access: false },
    metrics: { allow: [] },
    redis: { connection: { nodes: [{ host: 'r' }] } },
    upstreams: [{ circuitBreaker: { failureThreshold: 5, timeoutMs: 2000 } }],
    routes: [{ policies: { sendfile: {}, cache: {}, compression: {} } }],
  });
});

it('asks for an admin listener and a supervised process', async () => {
  const names = {
    METRICS_ENABLED: 'true',
    UPSTREAM_COMMAND: 'bundle',
    UPSTREAM_ARGS: `exec "a b" -t='c d'`,
  };
  expect(await dataOf(names)).toMatchObject({
    admin: { addr: '127.0.0.1:9090' },
    processes: [{ command: ['bundle', 'exec', 'a b', '-t=c d'], env: { PORT: '3000' } }],
  });
});

it.each([
  [{ HTTP_PORT: '70000' }, 'AXON_HTTP_PORT: expected a port'],
  [{ STATIC_ENABLED: 'maybe' }, 'AXON_STATIC_ENABLED: expected true or false'],
  [{ STATIC_ROOT: 'none' }, 'AXON_STATIC_ROOT: cannot read'],
  [{ RATE_LIMIT_ENABLED: 'true', RATE_LIMIT_RPS: 'x' }, 'AXON_RATE_LIMIT_RPS: expected'],
  [{ REDIS_URL: 'hunter2' }, 'AXON_REDIS_URL: expected'],
])('names the variable that is wrong: %j', async (names, start) => {
  const report = formatProblems((await load(names)).problems);
  expect(report.split('\n')).toEqual([expect.stringContaining(start)]);
  expect(report).not.toContain('hunter2');
});

it('prints a secret by its name', async () => {
  let draft;
  await load({ REDIS_URL: 'redis://:hunter2@r' }, undefined, (seen) => (draft = seen));
  expect(await printToml(draft)).toContain('url = "${AXON_REDIS_URL}"');
});

it("overrides a file's port and log level, and warns of variables that nothing reads", async () => {
  const env = prefixed({
    HTTP_PORT: '81',
    LOG_LEVEL: 'warn',
    CACHE_SIZE: '1',
    REDIS_URL: 'redis://r',
  });
  const text = 'listen_addr = "127.0.0.1:80"\nlog.level = "debug"\nredis.url = "${AXON_REDIS_URL}"';
  const amend = (draft) => applyOverrides(draft, env, true);
  expect(await loadText('c', text, 'toml', { env, amend })).toMatchObject({
    config: { listeners: [{ address: { host: '127.0.0.1', port: 81 } }], log: { level: 'warn' } },
    warnings: [{ file: 'AXON_CACHE_SIZE' }],
  });
});
