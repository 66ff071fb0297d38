import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '@axon/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { starterConfig, validateConfig } from './index.js';
import { configOf, proxied, route, upstreamOf } from './load.fixture.js';

describe('defaults', () => {
  it('fills in the process settings', async () => {
    expect(await configOf(proxied(''))).toMatchObject({
      listeners: [{ id: 'default', address: { kind: 'tcp', host: '127.0.0.1', port: 3000 } }],
      protocols: {
        http2: true,
        websocket: true,
        http2MaxFrameSize: 16384,
        http2MaxConcurrentStreams: 256,
      },
      limits: { maxHeaderSize: 65536, idleTimeoutMs: 75_000, sendTimeoutMs: 600_000 },
      shutdownTimeoutMs: 30_000,
      log: { level: 'info', access: true, format: 'auto' },
      metrics: { allow: expect.arrayContaining(['127.0.0.0/8', '10.0.0.0/8', 'unix']) },
      tracing: undefined,
      routes: [{ maxBodySize: 100 * 2 ** 20 }],
    });
  });

  it('fills in an upstream', async () => {
    const origin = {
      address: { kind: 'tcp', host: 'b', port: 80 },
      secure: false,
      http2: false,
      authority: 'b',
    };
    expect(await upstreamOf(proxied(''))).toEqual({
      name: '/a',
      targets: [{ url: 'http://b', origin, basePath: '', weight: 1, priority: 0 }],
      strategy: 'round_robin',
      hashOn: { from: 'ip' },
      slowStartMs: 0,
      timeouts: { connectMs: 5000, responseMs: 60_000, idleMs: 3_600_000 },
      retry: { attempts: 3, delayMs: 0 },
      passiveHealth: { failureThreshold: 5, ejectMs: 10_000 },
      tls: { insecure: false },
    });
  });

  it('lets a route replace or switch off a default policy', async () => {
    const { routes } = await configOf(`
      defaults = { compression = true, rate_limit = { requests = 5, period = "1m" } }
      routes."/a" = { target = "b:1" }
      routes."/b" = { target = "b:1", compression = { min_size = "2KB" }, rate_limit = false }`);
    expect(routes[0].policies).toMatchObject({
      compression: { minSize: 1024 },
      rateLimits: [{ by: 'ip', requests: 5, burst: 5, periodMs: 60_000, statusCode: 429 }],
    });
    expect(routes[1].policies).toEqual({ compression: { minSize: 2048 } });
  });
});

describe('values', () => {
  it.each([
    ['"250ms"', 250],
    ['"1h 30m"', 5_400_000],
    ['"1m30s"', 90_000],
    ['"2 minutes"', 120_000],
    ['1.5', 1500],
    ['" 10 "', 10_000],
  ])('reads the duration %s', async (text, ms) => {
    expect((await configOf(`shutdown_timeout = ${text}`)).shutdownTimeoutMs).toBe(ms);
  });

  it.each([
    ['HTTPS://B.Example:443/', 'https://b.example:443', 'b.example', 'b.example', true, false, ''],
    ['localhost:3000', 'http://localhost:3000', 'localhost', 'localhost:3000', false, false, ''],
    ['grpc://[::1]:50', 'grpc://[::1]:50', '::1', '[::1]:50', false, true, ''],
    ['h2://b/v1/', 'h2://b/v1', 'b', 'b', true, true, '/v1/'],
  ])('reads the target %s', async (text, url, host, authority, secure, http2, basePath) => {
    expect((await upstreamOf(route(`target = "${text}"`))).targets).toMatchObject([
      { url, basePath, origin: { address: { host }, authority, secure, http2 } },
    ]);
  });

  it('starts relative paths at the working directory', async () => {
    const cwd = tempDir();
    const { targets } = await upstreamOf(route('target = "unix:app.sock"'), { cwd });
    expect(targets[0].origin.address).toEqual({ kind: 'unix', path: join(cwd, 'app.sock') });
  });

  it('normalises conditions and enumerated values', async () => {
    const keys = `type = "LoadBalance"
      host = [" API.Example.com. ", "*.bücher.example", "::1"]
      methods = [" get", "GET"]
      headers = { X-Version = 2 }
      targets = ["b:1"]
      strategy = "Consistent-Hash"
      hash_on = "header:X-User"
      allowed_origins = ["HTTPS://App.example:443/"]`;
    const [{ match, action }] = (await configOf(route(keys))).routes;
    expect(match).toMatchObject({
      hosts: ['api.example.com', '*.xn--bcher-kva.example', '[::1]'],
      methods: ['GET'],
      headers: [['x-version', '2']],
    });
    expect(action).toMatchObject({
      websocket: { allowedOrigins: ['https://app.example'] },
      destination: {
        upstream: { strategy: 'consistent_hash', hashOn: { from: 'header', name: 'x-user' } },
      },
    });
  });

  it('merges health checks key by key, the nearest first', async () => {
    const { targets } = await upstreamOf(`
      health_check = { interval_secs = 2, path = "/top" }
      backend_health_paths = { "http://B:2/" = "/listed", "http://b:3" = "/listed" }
      ${route(`targets = ["b:1", "b:2", { url = "b:3", health_path = "/own" }]
      health_check = { path = "/upstream" }`)}`);
    expect(targets.map(({ healthCheck }) => [healthCheck.path, healthCheck.intervalMs])).toEqual([
      ['/upstream', 2000],
      ['/listed', 2000],
      ['/own', 2000],
    ]);
  });

  it('reads named, dispatched and split destinations', async () => {
    const { routes } = await configOf(`
      upstreams.v1.targets = ["b:1"]
      routes."/a" = { upstream = "v1", strip_prefix = true, mirror = { upstream = "v1" } }
      routes."/b/{s}" = { upstream = "{s}", path_rewrite = "/x/{s}" }
      routes."/c" = { split = [{ upstream = "v1", weight = 9 }], rewrite = { pattern = "^/c(.*)", to = "$1" } }`);
    expect(routes.map(({ action }) => action)).toMatchObject([
      { destination: { kind: 'named', name: 'v1' }, pathRewrite: '/', mirror: { percent: 100 } },
      { destination: { kind: 'dispatch', template: '{s}' }, pathRewrite: '/x/{s}' },
      { destination: { shares: [{ upstream: 'v1', weight: 9 }] }, rewrite: { to: '$1' } },
    ]);
  });
});

describe('the environment', () => {
  it('fills in strings after parsing, once', async () => {
    const env = { A: '"\n${B}', EMPTY: '' };
    const text = route(
      'type = "respond"\nbody = "${A}|${EMPTY:-d}|${C:-}|$${A}"\nstatus_code = "${S:-201}"',
    );
    expect((await configOf(text, { env })).routes[0].action).toMatchObject({
      body: '"\n${B}|d||${A}',
      statusCode: 201,
    });
  });

  it.each([
    ['', 'warn,axon=trace,hyper=error', 'debug'],
    ['', 'hyper=debug', 'info'],
    ['level = "error"', 'debug', 'error'],
  ])('with [log] %j and RUST_LOG=%s logs at %s', async (keys, RUST_LOG, level) => {
    expect((await configOf(`[log]\n${keys}`, { env: { RUST_LOG } })).log.level).toBe(level);
  });

  it.each([
    ['[log]', { OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'http://c' }, {}],
    ['[log]', { OTEL_EXPORTER_OTLP_ENDPOINT: '' }, undefined],
    ['[tracing]\nsample_ratio = 0.5', {}, { sampleRatio: 0.5 }],
    ['[tracing]', { OTEL_SDK_DISABLED: 'TRUE' }, undefined],
  ])('decides on tracing for %j and %j', async (text, env, tracing) => {
    expect((await configOf(text, { env })).tracing).toEqual(tracing);
  });
});

describe('route ids', () => {
  const idsOf = (routes) => validateConfig({ routes }).config.routes.map(({ id }) => id);
  const target = 'b:1';

  it('survive unrelated edits', () => {
    const [id] = idsOf({ '/a': { target, host: ['x', 'y'] } });
    expect(
      idsOf({ '/z': { target }, '/a': [{ target }, { target: 'c:2', host: ['Y', 'x'] }] })[2],
    ).toBe(id);
  });

  it('are unique, and hold no header values', () => {
    const guarded = (authorization) => ({ target, headers: { authorization } });
    const ids = idsOf({ '/a': [guarded('hunter2'), guarded('hunter2'), guarded('other')] });
    expect(new Set(ids).size).toBe(3);
    expect(ids.join()).not.toContain('hunter2');
  });
});

it('loads a file of the Rust Axon', async () => {
  const cwd = tempDir();
  mkdirSync(join(cwd, 'static'));
  const text = `
    listen_addr = "0.0.0.0:8080"
    protocols = { http3_enabled = false, http3_config = { max_data = 1 }, http2_max_frame_size = 65536 }
    health_check = { enabled = false, interval_secs = 0 }
    static_files = { url_prefix = "/files", directory_listing = false }
    waf = { enabled = false, xss = { enabled = true, block_mode = true } }
    routes."/a" = { type = "proxy", target = "http://b", middlewares = ["strip_prefix"] }
    routes."/r" = { type = "redirect", target = "/a", middlewares = [] }`;
  const [a, r, files] = (await configOf(text, { cwd })).routes;
  expect(a.action.pathRewrite).toBe('/');
  expect(a.action.destination.upstream.targets[0].healthCheck).toBeUndefined();
  expect(r.action).toEqual({ type: 'redirect', target: '/a', statusCode: 302 });
  expect(files).toMatchObject({ key: '/files', action: { root: join(cwd, 'static') } });
});

it('has a starter that means the same in each format', async () => {
  const [toml, ...others] = await Promise.all(
    ['toml', 'yaml', 'json'].map((format) =>
      configOf(starterConfig(format), { name: `c.${format}` }),
    ),
  );
  expect(toml.routes[0].action).toMatchObject({
    type: 'respond',
    contentType: 'text/plain; charset=utf-8',
  });
  expect(others).toEqual([toml, toml]);
});

it('blames a key, never itself, for any value anywhere', () => {
  const keys =
    'type target targets host headers split rewrite mirror rate_limit tls retry zones strategy health_check url upstream pattern to __proto__ constructor';
  const key = fc.constantFrom(...keys.split(' '));
  const table = fc.dictionary(key, fc.anything({ key, maxDepth: 2 }), { maxKeys: 4 });
  fc.assert(
    fc.property(table, (route) => {
      const { problems = [] } = validateConfig({ routes: { '/a': route } }, { env: {} });
      for (const { message } of problems) expect(message).toMatch(/^routes\."\/a"/);
    }),
    { seed: 1, numRuns: 100 },
  );
});
