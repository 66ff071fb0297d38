import { generateKeyPairSync } from 'node:crypto';
import { hashSync } from 'bcryptjs';
import { SignJWT } from 'jose';
import { expect, it, onTestFinished } from 'vitest';
import { authCrypto } from './index.js';

const rules = { issuers: [], audiences: [], clockSkewMs: 0, requireExpiry: false };
const sign = (key, header) => new SignJWT({ sub: 'ada' }).setProtectedHeader(header).sign(key);
const jwks = (...keys) =>
  JSON.stringify({ keys: keys.map((key) => key.export({ format: 'jwk' })) });

it.each([
  ['RS256', 'rsa', { modulusLength: 2048 }],
  ['PS384', 'rsa', { modulusLength: 2048 }],
  ['ES384', 'ec', { namedCurve: 'P-384' }],
  ['EdDSA', 'ed25519', {}],
])('verifies %s by a public key, which is never taken for a secret', async (alg, type, options) => {
  const { publicKey, privateKey } = generateKeyPairSync(type, options);
  const pem = publicKey.export({ type: 'spki', format: 'pem' });
  const confused = await sign(Buffer.from(pem), { alg: 'HS256' });
  for (const keys of [authCrypto.publicKey(pem), authCrypto.keySet(jwks(publicKey))]) {
    const token = await sign(privateKey, { alg });
    expect(await keys.verify(token, rules, 0)).toEqual({ claims: { sub: 'ada' } });
    expect(await keys.verify(confused, rules, 0)).toHaveProperty('problem');
  }
});

it('tries each key for a token that names none, and says when newer keys might help', async () => {
  const [a, b, c] = [1, 2, 3].map(() => generateKeyPairSync('ed25519'));
  const keys = authCrypto.keySet(jwks(a.publicKey, b.publicKey));
  const verify = async ({ privateKey }, kid?) =>
    keys.verify(await sign(privateKey, { alg: 'EdDSA', kid }), rules, 0);
  expect(await verify(b)).toHaveProperty('claims');
  expect(await verify(c)).toHaveProperty('problem');
  expect(await verify(c, 'new')).toMatchObject({ unknownKey: true });
  expect(() => authCrypto.keySet('{"keys":1}')).toThrow('malformed');
});

it("bounds one client's password checks, and lets another go in between", async () => {
  const checker = authCrypto.passwordChecker();
  onTestFinished(() => checker.dispose());
  const hash = hashSync('right', 4).replace('$2b$', '$2y$');
  const order = [];
  const check = (password, client) =>
    checker.check(password, hash, client).then((result) => order.push(result));
  await Promise.all([
    ...Array.from({ length: 40 }, () => check('guess', 'a')),
    check('right', 'b'),
  ]);
  expect(order.filter((result) => result === 'busy')).toHaveLength(7);
  expect(order.filter((result) => result !== 'busy').indexOf(true)).toBe(2);
});
