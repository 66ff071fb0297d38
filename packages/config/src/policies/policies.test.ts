import { expect, it } from 'vitest';
import { formatProblems } from '../index.js';
import { configOf, load, problemsOf, proxied } from '../load.fixture.js';

it.each([
  ['cors = { origins = "*", credentials = true }', '"*" cannot be used with credentials'],
  ['cors = { origins = "https://a", expose = "*", credentials = true }', '"*" cannot be used'],
  ['cors = { origins = "https://a/path" }', 'an origin such as'],
  ['ip_filter = { allow = ["10.0.0.0/33"] }', 'a CIDR range'],
  ['auth = { type = "jwt" }', 'needs "secret", "public_key_path" or "jwks_url"'],
  ['auth = { type = "jwt", secret = "" }', 'must not be empty'],
  ['auth = { type = "jwt", secret = "s", audience = [] }', 'must not be empty'],
  ['auth = { type = "jwt", secret = "s", jwks_url = "http://a" }', 'cannot be used together'],
  ['auth = { type = "jwt", secret = "s", timeout = 1 }', 'needs "jwks_url"'],
  ['auth = { type = "jwt", public_key_path = "config.toml" }', 'no PEM public key'],
  ['auth = { type = "api_key", keys = {} }', 'must not be empty'],
  ['auth = { type = "api_key", keys = { a = "" } }', 'an empty key'],
  ['auth = { type = "api_key", keys = { a = "k" }, scopes = "x" }', 'does not fit auth of type'],
  ['auth = { type = "basic", users = { a = "plain" } }', 'needs a bcrypt hash'],
  ['auth = { type = "forward" }', 'missing required key "url"'],
  ['auth = { type = "forward", url = "http://u:p@a" }', 'cannot hold credentials'],
  ['auth = { type = "forward", url = "http://a", copy_headers = "content-length" }', 'Axon sets'],
  ['request_headers.add.x = "{clientip}"', 'client_ip'],
  ['request_headers.add.x = "a\\nb"', 'without line breaks'],
  ['request_headers.add.Host = "a"', 'preserve_host'],
  ['response_headers.add.Content-Length = 1', 'Axon sets it itself'],
  ['response_headers.remove = ["Content-Encoding"]', 'cannot be read'],
  ['response_body = {}', 'needs "set_text" or "set_json"'],
  ['response_body = { set_json = { a = nan } }', 'JSON cannot hold'],
  ['request_body = { set_text = "", condition.path_matches = "(" }', 'a regular expression'],
])('refuses %s', async (keys, message) => {
  expect(await problemsOf(proxied(keys))).toEqual([expect.stringContaining(message)]);
});

it.each([
  '[routes."/a".auth]\ntype = "basic"\n[routes."/a".auth.users]\nops = "hunter2"',
  '[routes."/a".auth]\ntype = "api_key"\n[routes."/a".auth.keys]\na = "hunter2"\nb = "hunter2"',
  '[routes."/a".auth]\ntype = "api_key"\n[routes."/a".auth.keys]\na = ["hunter2"]',
  '[routes."/a".auth]\ntype = "api_key"\nkeys.a = "hunter2 "',
  'auth = { type = "api_key", keys = ["hunter2"] }',
])('keeps the secret out of the report on %j', async (keys) => {
  const { problems } = await load(proxied(keys));
  expect(formatProblems(problems)).not.toContain('hunter2');
});

it('takes [waf.ip_filter] for the default filter, while both are switched on', async () => {
  const waf = (on) =>
    `waf = { enabled = ${on}, ip_filter = { enabled = true, whitelist = ["::1"] } }\n`;
  const filterOf = async (text) => (await configOf(text + proxied(''))).routes[0].policies.ipFilter;
  expect(await filterOf(waf(true))).toEqual({ allow: ['::1'], deny: [] });
  expect(await filterOf(waf(false))).toBeUndefined();
  expect(await problemsOf(`${waf(true)}defaults.ip_filter.deny = "::2"`)).toEqual([
    expect.stringContaining('cannot be used together with [waf.ip_filter]'),
  ]);
});
