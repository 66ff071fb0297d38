import { expect, it, vi } from 'vitest';
import { startTraffic } from '../../runtime/traffic.fixture.js';
import { routeConfig } from '../../testing/index.js';

const credential = { realm: 'axon', hideCredentials: false };
const endpoint = { origin: { authority: 'id' }, target: '/jwks', tls: {}, timeoutMs: 5000 };
const jwt = {
  ...{ type: 'jwt', ...credential, key: { kind: 'jwks', endpoint, refreshMs: 60_000 } },
  ...{ issuers: [], audiences: [], scopes: [], claimsToHeaders: [], clockSkewMs: 0 },
};
const settle = () => new Promise((resolve) => setImmediate(resolve));

/** A key set is a list of names, and a token is `name:expiry`. */
async function start(auth) {
  const check = vi.fn(async (password, hash) => hash.endsWith(password));
  const keySet = (json) => {
    const names = JSON.parse(json);
    const verify = async (token, _, now) => {
      const [name, exp] = token.split(':');
      if (names.includes(name) && now < exp * 1000) return { claims: { exp: Number(exp) } };
      return { problem: 'refused', unknownKey: !names.includes(name) };
    };
    return { verify };
  };
  const crypto = { digest: (text) => text, keySet, passwordChecker: () => ({ check }) };
  const config = { routes: [routeConfig('/', { policies: { auth } })] };
  const t = await startTraffic(config, { ports: { authCrypto: async () => crypto } });
  const send = (authorization) => t.ask({ headers: ['Authorization', authorization] }).response;
  const token = (name, seconds = 3600) => `Bearer ${name}:${t.clock.wallTime() / 1000 + seconds}`;
  const publish = async (body, status = 200) => {
    await settle();
    t.sent.at(-1).reply(status, [], JSON.stringify(body));
    await settle();
  };
  const status = async (authorization) => {
    const response = send(authorization);
    await settle();
    return response.status;
  };
  return { ...t, check, send, status, token, publish, reload: () => t.apply(config) };
}

it('answers a repeated token at once, also after a reload, until it expires', async () => {
  const t = await start(jwt);
  const token = t.token('a', 10);
  const first = t.send(token);
  await t.publish(['a']);
  await t.reload();
  t.clock.advance(9999);
  expect([first.status, t.send(token).status]).toEqual([200, 200]);
  t.clock.advance(1);
  expect(await t.status(token)).toBe(401);
});

it('refreshes keys in the background, and forgets the tokens of a withdrawn one', async () => {
  const t = await start(jwt);
  const token = t.token('a');
  t.send(token);
  await t.publish(['a']);
  t.clock.advance(60_000);
  expect(t.send(token).status).toBe(200);
  await t.publish(['b']);
  const late = t.send(token);
  await settle();
  t.clock.advance(1000);
  await t.publish(['b']);
  expect(late.status).toBe(401);
});

it('asks for keys once a second, however many tokens name unknown ones', async () => {
  const t = await start(jwt);
  t.send(t.token('a'));
  await t.publish(['a']);
  const replies = ['b', 'c', 'd'].map((name) => t.send(t.token(name)));
  await settle();
  expect(t.sent).toHaveLength(1);
  t.clock.advance(1000);
  await t.publish(['a', 'b']);
  expect([t.sent.length, ...replies.map(({ status }) => status)]).toEqual([2, 200, 401, 401]);
});

it('rides out a short outage of the issuer, and refuses in a long one', async () => {
  const t = await start(jwt);
  const token = t.token('a');
  t.send(token);
  await t.publish(['a']);
  t.clock.advance(60_000);
  t.send(token);
  await t.publish('', 500);
  expect([t.send(token).status, await t.status(t.token('b'))]).toEqual([200, 503]);
  t.clock.advance(60_000);
  const late = t.send(token);
  t.clock.advance(5000);
  await settle();
  expect([late.status, t.sent.at(-1).cancelled]).toEqual([503, true]);
});

it('checks a password once, and spends a check on an unknown user too', async () => {
  const t = await start({ type: 'basic', ...credential, users: [['ops', '$2b$10$pw']] });
  const basic = (pair) => `Basic ${btoa(pair)}`;
  expect(await Promise.all([1, 2].map(() => t.status(basic('ops:pw'))))).toEqual([200, 200]);
  expect([t.send(basic('ops:pw')).status, t.check.mock.calls.length]).toEqual([200, 1]);
  expect([await t.status(basic('other:pw')), t.check.mock.calls.length]).toEqual([401, 2]);
  t.check.mockResolvedValue('busy');
  expect([await t.status(basic('ops:new')), t.send(basic('ops:pw')).status]).toEqual([503, 200]);
});
