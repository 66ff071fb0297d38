import { expect, test } from 'vitest';
import { load } from '../load.fixture.js';

const loadAcme = (lines) =>
  load(`listeners = [{ addr = ":80" }, { addr = ":443", tls = true }]\n[tls.acme]\n${lines}`);

test.each([
  ['', 'https://acme-staging-v02.api.letsencrypt.org/directory'],
  ['production = true', 'https://acme-v02.api.letsencrypt.org/directory'],
  ['directory = "https://CA.test:443/dir"', 'https://ca.test/dir'],
])('%j chooses the directory %s', async (line, directory) => {
  const { config } = await loadAcme(`domains = ["A.test.", "a.test", "bücher.test"]\n${line}`);
  const domains = ['a.test', 'xn--bcher-kva.test'];
  expect(config.listeners[1].tls.acme).toMatchObject({ directory, domains });
});

test.each([
  ['', 'missing required key "domains"'],
  ['domains = []', 'needs a domain'],
  ['domains = ["*.a.test"]', 'cannot prove a wildcard'],
  ['domains = ["127.0.0.1"]', 'a domain name'],
  ['domains = ["../a"]', 'a domain name'],
  [
    `domains = ${JSON.stringify(Array.from({ length: 101 }, (_, n) => `d${n}.test`))}`,
    'at most 100',
  ],
  ['domains = ["a.test"]\ndirectory = "http://ca.test"', 'an https URL'],
  ['domains = ["a.test"]\ndirectory = "https://ca.test"\nproduction = true', 'together with'],
  ['domains = ["a.test"]\neab_kid = "k"', 'missing required key "eab_hmac_key"'],
  ['domains = ["a.test"]\nemail = "nobody"', 'an email address'],
  ['domains = ["a.test"]\nca_path = "missing.pem"', 'missing.pem'],
])('refuses table %#', async (lines, message) => {
  const { problems } = await loadAcme(lines);
  expect(problems.map((each) => each.message)).toEqual([expect.stringContaining(message)]);
});
