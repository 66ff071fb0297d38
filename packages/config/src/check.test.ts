import { makeCertificate, tempDir } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { tested, validateConfig, warningsOf } from './index.js';
import { load, problemsOf, route } from './load.fixture.js';

const lines = (problems) => problems.map(({ line, message }) => `${line} ${message}`);
const warnings = async (text, now?) => lines((await warningsOf(await load(text), now)).warnings);
const respond = (key, keys = '') => route(`type = "respond"${keys && `\n${keys}`}`, key);

describe('[[tests]]', () => {
  it.each([
    ['toml', `${respond('/a')}[[tests]]\nrequest = "get /a"\n[tests.expect]\nstatus = 204`],
    [
      'yaml',
      'routes:\n  /a: { type: respond }\ntests:\n  - request: GET /a\n    expect:\n      status: 204',
    ],
  ])('points at the expectation that failed in %s', async (format, text) => {
    const { problems } = await tested(await load(text, { name: `c.${format}` }));
    expect(lines(problems)).toEqual([
      '6 tests[0].expect.status: GET /a: expected 204, got 200 (the route answers)',
    ]);
  });

  it('runs for data that has no text', async () => {
    const tests = [{ request: 'GET /', expect: { status: 200 } }];
    const data = { routes: { '/a': { type: 'respond' } }, tests };
    expect(lines((await tested(validateConfig(data))).problems)).toEqual([
      '0 tests[0].expect.status: GET /: expected 200, got 404 (no route matches)',
    ]);
  });

  it.each([
    ['request = "/a"\nexpect = { status = 200 }', 'expected a method and a URL'],
    ['request = "GET /a"', 'missing required key "expect"'],
    ['request = "GET /a"\nexpect = {}', 'needs one of route, upstream'],
    ['request = "GET /a"\nexpect = { rout = "/a" }', 'did you mean'],
  ])('refuses %j', async (keys, message) => {
    expect(await problemsOf(`[[tests]]\n${keys}`)).toEqual([expect.stringContaining(message)]);
  });

  it('fails a test whose request cannot be made', async () => {
    const text = '[[tests]]\nrequest = "GET /"\nlistener = "web"\nexpect = { status = 404 }';
    expect(lines((await tested(await load(text))).problems)).toEqual([
      '1 tests[0]: unknown listener "web"; there are: default',
    ]);
  });
});

it('takes what the environment puts in a header for a secret, and not an address', async () => {
  const text = route('target = "${APP}"\nrequest_headers = { add = { X-Inner = "a ${INNER}" } }');
  const { written } = await load(text, { env: { APP: 'http://app.test', INNER: 'hunter2' } });
  expect(written.secrets).toEqual(['hunter2']);
});

describe('warnings', () => {
  it('names a route that others hide, and the one that does', async () => {
    const text = respond('/u/{id}') + respond('/u/{name}') + respond('/u/me');
    expect(await warnings(text)).toEqual([
      expect.stringMatching(/^3 routes."\/u\/{name}": can never match: .* routes."\/u\/{id}"$/),
    ]);
  });

  it('counts splits, mirrors and dispatch as uses of an upstream', async () => {
    const names = ['idle', 'named', 'share', 'shadow', 'svc.a', 'svc-b'];
    const text =
      names.map((name) => `[upstreams."${name}"]\ntargets = ["http://b"]\n`).join('') +
      route('upstream = "named"\nmirror = { upstream = "shadow" }') +
      route('split = [{ upstream = "share" }]', '/b') +
      route('upstream = "svc.{name}"', '/c/{name}');
    expect(await warnings(text)).toEqual([
      '1 upstreams.idle: no route uses it',
      '11 upstreams.svc-b: no route uses it',
    ]);
  });

  it.each([
    [90, 60, undefined],
    [90, 75, 'expires on'],
    [90, 91, 'expired on'],
    [90, -1, 'is not valid until'],
    [6, 1, undefined],
    [6, 5, 'expires on'],
  ])('judges a certificate for %i days on day %i', async (days, day, words) => {
    const { certPath, keyPath } = makeCertificate(tempDir(), { days });
    const text = `\n[tls]\ncert_path = '${certPath}'\nkey_path = '${keyPath}'`;
    expect(await warnings(text, Date.now() + day * 86_400_000)).toEqual(
      words ? [expect.stringContaining(`2 tls: the certificate in ${certPath} ${words} 2`)] : [],
    );
  });

  it.each([
    ['trusted_proxies = ["10.0.0.0/8", "::/0"]', '1 trusted_proxies:'],
    ['[metrics]\nallow = "0.0.0.0/0"', '2 metrics.allow:'],
    ['[limits]\nheader_timeout = 0', '2 limits.header_timeout:'],
    [route('target = "https://b"\ntls.insecure = true'), '3 routes."/a".tls.insecure:'],
    [route('type = "static"\nroot = "/"'), '3 routes."/a".root:'],
    [route('type = "redirect"\ntarget = "https://{to}/"', '/{to}'), '3 routes."/{to}".target:'],
  ])('finds the risk in %j', async (text, start) => {
    expect(await warnings(text)).toEqual([expect.stringContaining(start)]);
  });

  it('names the key and no line in a very large config', async () => {
    const result = await load(respond('/a') + respond('/a/'));
    const filler = result.config.routes[0];
    const routes = [...result.config.routes, ...Array(20_000).fill(filler)];
    const { warnings } = await warningsOf({ ...result, config: { ...result.config, routes } });
    expect(warnings).toMatchObject([
      {
        file: 'config.toml',
        line: 0,
        message: expect.stringMatching(/^routes."\/a\/": can never/),
      },
    ]);
  });

  it("keeps the source's own, and bounds the rest", async () => {
    const result = validateConfig({ routes: { '/': Array(301).fill({ type: 'respond' }) } });
    const own = { file: 'f', line: 0, column: 0, message: 'left out' };
    const { warnings, omitted } = await warningsOf({ ...result, warnings: [own] });
    expect([warnings[0], warnings.length, omitted]).toEqual([own, 201, 100]);
  });
});
