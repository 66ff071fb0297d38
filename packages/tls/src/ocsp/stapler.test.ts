import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { FakeClock, fakePorts } from '@axon/core/testing';
import { describeWith, listen, makeCertificate, tempDir } from '@axon/testing';
import { expect, onTestFinished, test, vi } from 'vitest';
import { encodeRequest, readResponse, subjectOf } from './messages.js';
import { Stapler } from './stapler.js';

const HOUR = 3_600_000;

function authority(keyType = 'ecdsa', extensions = []) {
  const dir = tempDir();
  const ca = makeCertificate(dir, { isCa: true, keyType });
  const leaf = makeCertificate(dir, { issuer: ca, extensions });
  const chain = leaf.cert + ca.cert;
  const subject = subjectOf(chain);
  /** What `openssl ocsp` answers: valid for four hours. */
  const respond = ({ signer = ca, state = 'V', request = encodeRequest(subject) } = {}) => {
    const { serialNumber } = new X509Certificate(leaf.cert);
    const revokedAt = state === 'R' ? '200101000000Z' : '';
    writeFileSync(
      join(dir, 'index'),
      `${state}\t490101000000Z\t${revokedAt}\t${serialNumber}\tunknown\t/CN=x\n`,
    );
    const files = [
      '-index',
      'index',
      '-CA',
      ca.certPath,
      '-rsigner',
      signer.certPath,
      '-rkey',
      signer.keyPath,
    ];
    const args = ['ocsp', ...files, '-nmin', '240', '-reqin', '-', '-respout', '-'];
    return execFileSync('openssl', args, { cwd: dir, input: request, stdio: 'pipe' });
  };
  const read = (der, now = Date.now()) => readResponse(der, subject, now).status;
  return { dir, ca, leaf, chain, respond, read };
}

describeWith(['openssl'], 'OCSP', () => {
  test.each(['ecdsa', 'rsa'])('an %s issuer or its responder may sign, and no other', (keyType) => {
    const { dir, ca, leaf, respond, read } = authority(keyType);
    const extensions = ['extendedKeyUsage=OCSPSigning'];
    expect(read(respond())).toBe('good');
    expect(read(respond({ state: 'R' }))).toBe('revoked');
    expect(read(respond({ signer: makeCertificate(dir, { issuer: ca, extensions }) }))).toBe(
      'good',
    );
    for (const signer of [leaf, makeCertificate(dir, { extensions })]) {
      expect(() => read(respond({ signer }))).toThrow('not signed');
    }
  });

  test('a response that is stale, early, changed or about another is refused', () => {
    const { dir, ca, leaf, respond, read } = authority();
    const der = respond();
    expect(() => read(der, Date.now() + 5 * HOUR)).toThrow('not valid at this time');
    expect(() => read(der, Date.now() - HOUR)).toThrow('not valid at this time');
    const changed = Buffer.from(
      der.toString('latin1').replace('\x18\x0f20', '\x18\x0f21'),
      'latin1',
    );
    expect(() => read(changed)).toThrow('not signed');
    expect(() => read(der.subarray(0, 100))).toThrow();
    const request = encodeRequest(subjectOf(makeCertificate(dir, { issuer: ca }).cert + ca.cert));
    expect(() => read(respond({ request }))).toThrow('another certificate');
    expect(() => subjectOf(leaf.cert)).toThrow("issuer's certificate");
  });

  test('refreshes halfway, outlasts an outage while valid, and stops at a revocation', async () => {
    let reply;
    const { port } = await listen(createServer((_, response) => response.end(reply)));
    const { chain, respond } = authority('ecdsa', [
      `authorityInfoAccess=OCSP;URI:http://127.0.0.1:${port}`,
    ]);
    const good = (reply = respond());
    const clock = new FakeClock(Date.now());
    const { logger, meter } = fakePorts();
    const stapler = new Stapler({ clock, logger, meter });
    onTestFinished(() => stapler.follow([]));
    const counted = (result, count) =>
      vi.waitUntil(() => meter.value('axon_ocsp_requests_total', result) === count, 20_000);
    stapler.follow([{ certPath: 'leaf.pem', cert: chain }]);
    await counted('good', 1);

    reply = 'not a response';
    stapler.follow([{ certPath: 'leaf.pem', cert: chain }]);
    clock.advance(2 * HOUR);
    await counted('failure', 1);
    expect(stapler.responseFor(chain)).toEqual(good);

    reply = respond({ state: 'R' });
    clock.advance(2000);
    await counted('revoked', 1);
    expect(stapler.responseFor(chain)).toBeUndefined();
    expect(logger.lines.at(-1)).toMatchObject({
      level: 'error',
      message: 'certificate is revoked',
    });

    reply = good;
    clock.advance(1.1 * HOUR);
    await counted('good', 2);
    clock.advance(HOUR);
    expect(stapler.responseFor(chain)).toBeUndefined();
  });
});
