import { randomBytes } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { describeWith, listen, request, runAxon, startAxon, startRedis } from '@axon/testing';
import { expect, test } from 'vitest';
import {
  acmeConfig,
  PEBBLE,
  pebbleSetup,
  servedCertificate,
  startPebble,
  storedFiles,
} from './acme.fixture.js';

const ISSUED = 'certificate issued';
const FAILED = 'certificate order failed';
const EXPIRY = 'axon_certificate_expiry_timestamp_seconds';
const SLOW = { timeout: 120_000 };
const issuedFor = (domains) => ({ msg: ISSUED, domains });
const serialOf = async (...args) => (await servedCertificate(...args)).serialNumber;

test('validate asks for a cleartext listener', async () => {
  const config = '[tls.acme]\ndomains = ["a.test"]\ndirectory = "https://127.0.0.1:1/dir"';
  const { code, stderr } = await runAxon(['validate'], { files: { 'config.toml': config } });
  expect(code).toBe(1);
  expect(stderr).toMatch(/config\.toml:1:.*HTTP-01 challenge needs a cleartext listener/);
});

describeWith(PEBBLE, 'ACME', () => {
  test('first issue, added domains, restarts, a CA that is down, damage', SLOW, async () => {
    const ca = await startPebble();
    const root = await ca.root();
    const axon = await startAxon(acmeConfig(ca, ['a.test']));
    await axon.waitForLog(ISSUED);
    const first = await servedCertificate(axon, 'a.test', root);
    const labels = { source: 'acme', name: 'a.test' };
    expect(await axon.metric(EXPIRY, labels)).toBe(Date.parse(first.validTo) / 1000);
    const tls = { ca: root, servername: 'a.test' };
    expect((await request(axon.listener('https').url, { tls })).text).toBe('hello');
    for (const path of storedFiles(axon.dir)) expect(statSync(path).mode & 0o777).toBe(0o600);

    const unknown = `${axon.url}/.well-known/acme-challenge/unknown`;
    expect((await request(unknown, { headers: { host: 'a.test' } })).status).toBe(404);
    expect((await request(unknown, { headers: { host: 'other.test' } })).status).toBe(308);

    // A domain that fails validation does not hold up the other new one.
    await ca.breakName('bad.test');
    await axon.reload(acmeConfig(ca, ['a.test', 'b.test', 'bad.test']));
    await axon.waitForLog(issuedFor('a.test,b.test'));
    const refusal = await axon.waitForLog(FAILED);
    expect(refusal.cause).toMatch(/^validation failed for bad\.test: .*SERVFAIL|resolve/);
    expect(refusal.retry_in_secs).toBeGreaterThanOrEqual(60);
    const serial = await serialOf(axon, 'b.test', root);
    expect([ca.orders(), ca.accounts()]).toEqual([3, 1]);
    expect(await axon.stop()).toMatchObject({ code: 0 });
    expect(axon.stdout).not.toContain('PRIVATE KEY');

    const config = acmeConfig(ca, ['a.test', 'b.test']);
    const restarted = await startAxon(config, { dir: axon.dir });
    expect(await serialOf(restarted, 'a.test', root)).toBe(serial);
    await restarted.reload();
    await restarted.stop();
    expect(restarted.stdout).not.toContain('ordering a certificate');
    expect(ca.orders()).toBe(3);

    await ca.stop();
    const damaged = storedFiles(axon.dir).filter((path) => path.includes('/certificates/'));
    const whole = readFileSync(damaged[0], 'utf8');
    for (const path of damaged) writeFileSync(path, whole.slice(0, 300));
    const alone = await startAxon(acmeConfig(ca, ['a.test', 'c.test']), { dir: axon.dir });
    await alone.waitForLog('damaged ACME record ignored');
    expect((await alone.waitForLog(FAILED)).cause).toContain('ECONNREFUSED');
    expect(await serialOf(alone, 'a.test', root)).toBe(serial);
    expect(readFileSync(damaged[0], 'utf8')).toBe(whole);

    // The certificate of one directory never serves for another.
    await alone.reload(acmeConfig({ ...ca, directory: `${ca.directory}2` }, ['a.test']));
    await expect(servedCertificate(alone, 'a.test')).rejects.toThrow();
  });

  test('serves while the CA is down, issues once it is up, and renews', SLOW, async () => {
    const ca = await pebbleSetup({ certificateValidityPeriod: 12 });
    const axon = await startAxon(acmeConfig(ca, ['a.test']));
    await axon.waitForLog(FAILED);
    expect((await request(axon.url)).status).toBe(308);
    await ca.start();
    await axon.waitForLog(ISSUED);
    const from = axon.logs.findIndex(({ msg }) => msg === ISSUED) + 1;
    const first = await servedCertificate(axon, 'a.test');

    await axon.waitForLog(ISSUED, from);
    const second = await servedCertificate(axon, 'a.test');
    const age = Date.parse(second.validFrom) - Date.parse(first.validFrom);
    expect(age).toBeGreaterThanOrEqual(7000);
    expect(second.publicKey.equals(first.publicKey)).toBe(false);
    expect(ca.accounts()).toBe(1);
  });

  test('External Account Binding', SLOW, async () => {
    const key = randomBytes(32).toString('base64url');
    const ca = await startPebble({
      externalAccountBindingRequired: true,
      externalAccountMACKeys: { 'kid-1': key },
    });
    const axon = await startAxon(acmeConfig(ca, ['a.test']));
    expect((await axon.waitForLog(FAILED)).cause).toMatch(/externalAccountBinding/);
    await axon.reload(
      acmeConfig(ca, ['a.test'], { acme: `eab_kid = "kid-1"\neab_hmac_key = "${key}"` }),
    );
    await axon.waitForLog(ISSUED);
    expect((await servedCertificate(axon, 'a.test', await ca.root())).subjectAltName).toBe(
      'DNS:a.test',
    );
    expect(axon.stdout).not.toContain(key);
  });
});

describeWith([...PEBBLE, 'redis-server'], 'ACME with Redis', () => {
  test('three instances place one order, and any of them answers the CA', SLOW, async () => {
    const [ca, redis] = [await pebbleSetup(), await startRedis()];
    const config = acmeConfig(ca, ['a.test'], {
      httpPort: 0,
      top: `redis = { url = "${redis.url}", timeout = "10s" }`,
    });
    const instances = await Promise.all([1, 2, 3].map(() => startAxon(config)));
    let turn = 0;
    const balancer = createServer((client) => {
      const instance = connect(instances[turn++ % 3].port, '127.0.0.1');
      client.pipe(instance.on('error', () => client.destroy())).pipe(client);
    });
    await listen(balancer, ca.httpPort);
    await ca.start();

    const root = await ca.root();
    const serials = [];
    for (const axon of instances) {
      const find = () => serialOf(axon, 'a.test', root).catch(() => undefined);
      serials.push(await axon.waitFor('having a certificate', find));
    }
    expect(new Set(serials).size).toBe(1);
    expect([ca.orders(), ca.accounts()]).toEqual([1, 1]);
    expect(turn).toBeGreaterThanOrEqual(3);

    const follower = instances.find(({ stdout }) => !stdout.includes(ISSUED));
    await follower.stop();
    await redis.kill();
    const restarted = await startAxon(config, { dir: follower.dir });
    expect(await serialOf(restarted, 'a.test', root)).toBe(serials[0]);
  });
});
