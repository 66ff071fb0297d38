import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeCertificate, tempDir } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { formatProblems, loadConfig } from './index.js';
import { configOf, load, problemsOf, proxied, route } from './load.fixture.js';

const listeners = (...tables) => `listeners = [${tables.map((keys) => `{ ${keys} }`).join(', ')}]`;
const at = (...addresses) => listeners(...addresses.map((addr) => `addr = "${addr}"`));
const limit = (keys) => proxied(`rate_limit = { requests = 1, period = 1, ${keys} }`);

it.each([
  ['listen_adr = ":1"', 'unknown key; did you mean "listen_addr"?'],
  ['listen_addr = ":70000"', 'the highest port is 65535'],
  ['listen_addr = "999.1.1.1:80"', 'expected an address'],
  [`listen_addr = "unix:/${'x'.repeat(120)}"`, 'is longer than'],
  ['listen_addr = "${ADDR}"', 'ADDR is not set'],
  ['shutdown_timeout = "30 parsecs"', 'expected a duration'],
  ['shutdown_timeout = "25d"', 'the longest is 24 days'],
  ['shutdown_timeout = -1', 'expected a duration'],
  ['shutdown_timeout = 2026-01-01', 'found a date'],
  ['limits.max_body_size = "1,5MB"', 'expected a size'],
  ['trusted_proxies = ["10.0.0.0/33"]', 'trusted_proxies[0]: expected an address'],
  ['routes = []', 'expected a table, found a list'],
  ['workers = 0', 'a whole number from 1 to 256, or "auto"'],
  ['tls.acme.domains = ["a"]', 'needs a cleartext listener'],
  ['waf = { enabled = true, xss.enabled = true }', 'xss is not available'],
  ['tls = {}', 'needs "cert_path" and "key_path"'],
  ['upstreams.a = {}', 'missing required key "targets"'],
  ['upstreams.a.targets = []', 'at least one target'],
  [`listen_addr = ":1"\n${at(':2')}`, 'cannot be used together with "listeners"'],
  [at('0.0.0.0:80', '127.0.0.1:80'), 'conflicts with listener "0.0.0.0:80"'],
  [at('[::1]:80', ':80'), 'conflicts'],
  [at('localhost:80', '127.0.0.1:80'), 'conflicts'],
  [at('unix:/tmp/a', 'unix:/tmp/./a'), 'conflicts'],
  [listeners('id = "a", addr = ":1"', 'id = "a", addr = ":2"'), 'duplicate listener id "a"'],
  [listeners('addr = ":1", redirect_to_https = true'), 'no TLS listener'],
  [listeners('addr = ":1", proxy_protocol = true'), 'needs "trusted_proxies"'],
  [listeners('addr = ":1", tls = true'), 'no [tls] table'],
  [route('target = "b:1"', 'api'), 'must start with "/"'],
  [route('target = "b:1"', '/api/*'), 'drop the "*"'],
  [route('target = "b:1"', '/v{n}'), 'fills a whole segment'],
  [route(''), 'needs "target", "targets"'],
  [route('target = "not-a-url"'), 'expected a URL'],
  [route('target = "htps://b"'), 'did you mean "https"?'],
  [route('target = "http://b?x"'), 'cannot have a query'],
  [route('type = "statc"\nroot = "."'), 'did you mean "static"?'],
  [route('root = "."'), 'it is for type = "static"'],
  [route('type = "static"\nroot = "/no/such"'), 'cannot read /no/such: it does not exist'],
  [route('type = "static"\nroot = "."\nfallback = "../x"'), 'below the root'],
  [route('type = "redirect"\ntarget = "/{pth}"'), 'unknown parameter "pth"; did you mean "path"?'],
  [route('type = "redirect"\ntarget = "/a\\r\\nb: c"'), 'without line breaks'],
  [route('type = "redirect"\ntarget = "/"\nstatus_code = 200'), 'a redirect has one of'],
  [route('type = "respond"\nstatus_code = 204\nbody = "x"'), 'has no body'],
  [`upstreams.app.targets = ["b:1"]\n${route('upstream = "apq"')}`, 'did you mean "app"?'],
  [
    `upstreams.a.targets = ["b:1"]\n${route('upstream = "a"\nretry = false')}`,
    "upstream's own table",
  ],
  [proxied('strategy = "round_robbin"'), 'did you mean "round_robin"?'],
  [proxied('hash_on = "path"'), 'needs strategy = "consistent_hash"'],
  [proxied('strategy = "geo"\ngeoip_path = "config.toml"'), 'not a whole MaxMind database'],
  [proxied('listeners = ["defualt"]'), 'did you mean "default"?'],
  [proxied('host = "a.com:80"'), 'matches on every port'],
  [proxied('rewrite = { pattern = "(", to = "/" }'), 'Unterminated group'],
  [proxied('rewrite = { pattern = "(a)", to = "/$2" }'), 'no group $2'],
  [proxied('path_rewrite = "/{id}"'), 'unknown parameter "id"'],
  [proxied('health_check = { interval_secs = 0 }'), 'must be more than 0'],
  [proxied('tls.insecure = true'), 'no target uses TLS'],
  [proxied('cors = { origins = [] }'), 'must not be empty'],
  [proxied('middlewares = ["audit"]'), 'unknown plugin "audit"'],
  [limit('by = "header"'), 'missing required key "header_name"'],
  [limit('by = "identity"'), 'needs "auth" on the route'],
  [limit('algorithm = "fixed_window", burst = 9'), 'has no burst'],
])('finds one problem in %j', async (text, message) => {
  expect(await problemsOf(text)).toEqual([expect.stringContaining(message)]);
});

it('lets listeners share port 0, or a port on separate addresses', async () => {
  const config = await configOf(
    at(':0', ':0', '0.0.0.0:80', '[::]:80', '10.0.0.1:81', '10.0.0.2:81'),
  );
  expect(new Set(config.listeners.map(({ id }) => id)).size).toBe(6);
});

it.each([
  [
    'c.toml',
    '[[routes."/a"]]\nupstream = "x"\n  exakt = true\n[tls]\ncertificates = [{ cert_path = "c" }]',
    ['2:12', '3:3', '5:17', '5:31'],
  ],
  [
    'c.yaml',
    'routes:\n  /a:\n    - upstream: x\n      exakt: true\ntls:\n  certificates:\n    - cert_path: c',
    ['3:17', '4:7', '7:7', '7:18'],
  ],
  [
    'c.json',
    '{"routes": {"/a": [{\n"upstream": "x",\n "exakt": true}]},\n"tls": {"certificates": [{"cert_path": "c"}]}}',
    ['2:13', '3:2', '4:26', '4:40'],
  ],
])('places every kind of problem at once in %s', async (name, text, places) => {
  const messages = ['unknown upstream', 'did you mean "exact"', 'missing required', 'cannot read'];
  expect(await problemsOf(text, { name })).toEqual(
    places.map((place, index) => expect.stringMatching(`^${place} .*${messages[index]}`)),
  );
});

it('shows the line and points at the column', async () => {
  expect(formatProblems((await load('[log]\nlevl = "info"')).problems)).toBe(
    'config.toml:2:1: log.levl: unknown key; did you mean "level"?\n  2 | levl = "info"\n    | ^',
  );
});

it.each([
  'admin = { token = "hunter2 x" }',
  'token = "hunter2',
  'redis = { url = "redis://:hunter2@r:port" }',
  route('target = "http://u:hunter2@b"'),
  route('target = "u:hunter2@b:1"'),
  route('target = "http://b?k=hunter2"'),
  route('target = "${SECRET}"'),
  route('upstream = "${SECRET}"'),
  proxied('headers = { Authorization = "hunter2\\nx" }'),
  proxied('auth = { type = "api_key", keys = { a = "hunter2", b = "hunter2" } }'),
])('keeps the secret out of the report on %j', async (text) => {
  const { problems } = await load(text, { env: { SECRET: 'http://u:hunter2@b' } });
  expect(formatProblems(problems)).toMatch(/^config\.toml:\d/);
  expect(formatProblems(problems)).not.toContain('hunter2');
});

describe('files', () => {
  const tls = (cert, key) => `[tls]\ncert_path = "${cert}"\nkey_path = "${key}"`;

  it('reads certificates, and lists them', async () => {
    const cwd = tempDir();
    const { certPath, keyPath, cert, key } = makeCertificate(cwd);
    const { config, files } = await load(
      `${tls(certPath, keyPath)}\nclient_ca_path = "${certPath}"`,
      { cwd },
    );
    expect(config.listeners[0].tls).toEqual({
      certificates: [{ certPath, cert, key }],
      clientCa: cert,
      ocspStapling: true,
    });
    expect(files).toEqual([join(cwd, 'config.toml'), certPath, keyPath]);
  });

  it('refuses certificates that are mismatched, swapped or cut short', async () => {
    const cwd = tempDir();
    const [a, b] = [makeCertificate(cwd), makeCertificate(cwd)];
    writeFileSync(join(cwd, 'cut.pem'), a.cert + b.cert.slice(0, 200));
    const report = async (cert, key) => (await problemsOf(tls(cert, key), { cwd })).join();
    expect(await report(a.certPath, b.keyPath)).toContain('does not match the certificate');
    expect(await report(a.keyPath, a.certPath)).toMatch(/no PEM certificate.*no PEM private key/);
    expect(await report('cut.pem', a.keyPath)).toContain('cut short');
  });

  it.each([
    ['gone.toml', 'it does not exist; "axon init" writes one'],
    ['.', 'it is not a regular file'],
  ])('lists the config %s that it cannot read', async (name, reason) => {
    const cwd = tempDir();
    expect(await loadConfig(name, { cwd })).toMatchObject({
      problems: [{ message: `cannot read ${join(cwd, name)}: ${reason}` }],
      files: [join(cwd, name)],
    });
  });
});
