import { describeWith, makeCertificate, tempDir } from '@axon/testing';
import { expect, test } from 'vitest';
import { ACCOUNT, CERTIFICATE, CHALLENGE, keysFor, PAUSE } from './records.js';

// What is pinned here is on users' disks. A change to it needs a new version.

test('the keys of version 1', () => {
  const config = { directory: 'https://ca.test/dir', domains: ['b.test', 'a.test'] };
  const keys = keysFor(config);
  expect([
    keys.lock,
    keys.account,
    keysFor({ ...config, eab: { kid: 'kid-1' } }).account,
    keys.pause,
    keys.challenge('token'),
    keys.certificate('a.test'),
    keys.spare('a.test'),
  ]).toEqual([
    'v1/ca.test-3f0f069f145c3cbd/order.lock',
    'v1/ca.test-3f0f069f145c3cbd/accounts/default.json',
    'v1/ca.test-3f0f069f145c3cbd/accounts/db26d710b41ea1dc.json',
    'v1/ca.test-3f0f069f145c3cbd/pauses/b5f390768fb8229d.json',
    'v1/ca.test-3f0f069f145c3cbd/challenges/token.json',
    'v1/ca.test-3f0f069f145c3cbd/certificates/a.test.json',
    'v1/ca.test-3f0f069f145c3cbd/spares/a.test.json',
  ]);
});

describeWith(['openssl'], 'records', () => {
  test('the records of version 1', () => {
    const { cert, key } = makeCertificate(tempDir());
    const [certText, keyText] = [cert, key].map((pem) => pem.replaceAll('\n', '\\n'));
    const pause = { until: 5, refusals: 2, askedByCa: true };
    for (const [format, value, fields] of [
      [ACCOUNT, { key }, `"key": "${keyText}"`],
      [CERTIFICATE, { cert, key }, `"cert": "${certText}",\n  "key": "${keyText}"`],
      [CHALLENGE, { answer: 'token.print' }, '"answer": "token.print"'],
      [PAUSE, pause, '"until": 5,\n  "refusals": 2,\n  "askedByCa": true'],
    ]) {
      const golden = `{\n  "version": 1,\n  ${fields}\n}\n`;
      expect(format.decode(golden)).toMatchObject(value);
      expect(format.encode(format.decode(golden))).toBe(golden);
      for (const bad of [golden.replace('1', '2'), golden.slice(0, -4), '{"version":1}', 'null']) {
        expect(() => format.decode(bad)).toThrow(/^it is not a whole record of version 1$/);
      }
    }
  });
});
