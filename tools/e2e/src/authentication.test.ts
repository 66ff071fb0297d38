import { generateKeyPairSync } from 'node:crypto';
import { freePort, request, startAxon, startOrigin } from '@axon/testing';
import { hashSync } from 'bcryptjs';
import { SignJWT, UnsecuredJWT } from 'jose';
import { expect, test } from 'vitest';
import { LISTEN, PROTOCOLS, startMirror } from './policies.fixture.js';

const SECRET = 'a secret that is long enough for HS256';
const bearer = (token) => ({ authorization: `Bearer ${token}` });
const basic = (pair) => ({ authorization: `Basic ${Buffer.from(pair).toString('base64')}` });
const sign = async (claims, key = Buffer.from(SECRET), header = { alg: 'HS256' }) =>
  bearer(
    await new SignJWT({ exp: Date.now() / 1000 + 600, ...claims })
      .setProtectedHeader(header)
      .sign(key),
  );

test('JWT, API keys and Basic guard every protocol', async () => {
  const target = `target = "${await startMirror()}"`;
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const pem = publicKey.export({ type: 'spki', format: 'pem' });
  const axon = await startAxon(
    `${LISTEN}
    [routes."/jwt"]
    ${target}
    [routes."/jwt".auth]
    type = "jwt"
    secret = "${SECRET}"
    issuer = "id"
    audience = "api"
    scopes = ["read"]
    claims_to_headers = { sub = "x-user", "org.roles" = "x-roles", email = "x-email" }
    [routes."/pem"]
    ${target}
    auth = { type = "jwt", public_key_path = "key.pem" }
    [routes."/key"]
    ${target}
    auth = { type = "api_key", keys = { mobile = "k1" }, identity_header = "x-user", hide_credentials = true }
    [routes."/basic"]
    ${target}
    auth = { type = "basic", users = { "zoë" = "${hashSync('pä:ss', 4)}" } }
    [routes."/open"]
    ${target}
    [routes."/elsewhere"]
    target = "${await startMirror()}"`,
    { files: { 'key.pem': pem } },
  );
  const claims = { iss: 'id', aud: 'api', scope: 'write read', sub: 'ada\r\nx-admin: 1' };
  const spoofed = { 'x-user': 'root', X_User: 'root', 'x-email': 'root@example.com' };

  for (const [name, send] of PROTOCOLS) {
    const ask = (path, headers?) => send(axon.url + path, headers);
    const outcome = async (path, headers?) => {
      const reply = await ask(path, headers);
      return `${reply.status} ${reply.headers['www-authenticate'] ?? ''}`.trim();
    };
    const token = await sign({ ...claims, org: { roles: ['a', 'b'] } });
    const { seen } = await ask('/jwt', { ...token, ...spoofed });
    expect(seen, name).toMatchObject({ 'x-user': 'ada%0D%0Ax-admin: 1', 'x-roles': 'a,b' });
    expect(JSON.stringify(seen)).not.toContain('root');
    expect(JSON.stringify((await ask('/open', spoofed)).seen)).not.toContain('root');
    expect((await ask('/elsewhere', spoofed)).seen['x-user']).toBe('root');

    expect(await outcome('/jwt')).toBe('401 Bearer realm="axon"');
    for (const headers of [
      await sign({ ...claims, exp: 1 }),
      await sign({ ...claims, exp: undefined }),
      await sign({ ...claims, nbf: Date.now() / 1000 + 300 }),
      await sign({ ...claims, iss: 'other' }),
      await sign({ ...claims, aud: 'other' }),
      await sign(claims, Buffer.from('another secret')),
      bearer(new UnsecuredJWT(claims).setExpirationTime('1h').encode()),
      bearer('a.b.c'),
    ]) {
      expect(await outcome('/jwt', headers)).toBe('401 Bearer realm="axon", error="invalid_token"');
    }
    expect(await outcome('/jwt', await sign({ ...claims, scope: 'reader' }))).toBe(
      '403 Bearer realm="axon", error="insufficient_scope", scope="read"',
    );
    expect(await outcome('/pem', await sign({}, privateKey, { alg: 'ES256' }))).toBe('200');
    expect(await outcome('/pem', await sign({}, Buffer.from(pem)))).toMatch(/^401/);

    const keyed = await ask('/key', { 'x-api-key': 'k1', ...spoofed });
    expect([keyed.seen['x-user'], keyed.seen['x-api-key']]).toEqual(['mobile', undefined]);
    expect(await outcome('/key', { 'x-api-key': 'k2' })).toMatch(/^401 ApiKey/);
    expect(await outcome('/key', { 'x-api-key': ['k1', 'k2'] })).toMatch(/^401/);

    expect(await outcome('/basic', basic('zoë:pä:ss'))).toBe('200');
    for (const headers of [basic('zoë:wrong'), basic('nobody:pä:ss'), basic('zoë'), {}]) {
      expect(await outcome('/basic', headers)).toBe('401 Basic realm="axon", charset="UTF-8"');
    }
  }
  const decisions = { path: '/key', decision: 'refused' };
  expect(await axon.metric('axon_auth_decisions_total', decisions)).toBe(6);
  expect(axon.stdout).not.toContain('eyJ');
});

test('limits count addresses before authentication and identities after it', async () => {
  const auth = 'auth = { type = "api_key", keys = { a = "ka", b = "kb" } }';
  const axon = await startAxon(`${LISTEN}
    [routes."/"]
    type = "respond"
    ${auth}
    rate_limit = [{ by = "identity", requests = 2, period = "1h" }, { requests = 6, period = "1h" }]`);
  const replies = [];
  for (const key of ['ka', 'ka', 'ka', 'kb', 'guess', 'guess', 'guess']) {
    replies.push(await request(axon.url, { headers: { 'x-api-key': key } }));
  }
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 429, 200, 401, 401, 429]);
  expect(replies[0].headers['ratelimit-remaining']).toBe('1');
  expect(replies[2].headers['ratelimit-remaining']).toBe('0');
});

test('a JWKS is cached across reloads, follows a rotation, and refuses when down', async () => {
  const issue = (kid) => {
    const { publicKey, privateKey } = generateKeyPairSync('ed25519');
    const jwk = { ...publicKey.export({ format: 'jwk' }), kid };
    return { jwk, headers: () => sign({}, privateKey, { alg: 'EdDSA', kid }) };
  };
  const [first, second] = [issue('1'), issue('2')];
  let published = first;
  let fetches = 0;
  const issuer = await startOrigin((_, response) => {
    fetches += 1;
    response.end(JSON.stringify({ keys: [published.jwk] }));
  });
  const config = `${LISTEN}
    [routes."/"]
    type = "respond"
    auth = { type = "jwt", jwks_url = "${issuer.url}/jwks?v=1" }
    [routes."/down"]
    type = "respond"
    auth = { type = "jwt", jwks_url = "http://127.0.0.1:${await freePort()}/jwks" }`;
  const axon = await startAxon(config);
  const status = async (headers, path = '/') =>
    (await request(axon.url + path, { headers })).status;

  const old = await first.headers();
  expect(await status(old)).toBe(200);
  await axon.reload(`${config}\n[routes."/new"]\ntype = "respond"`);
  expect([await status(old), await status(await first.headers()), fetches]).toEqual([200, 200, 1]);
  published = second;
  expect([await status(await second.headers()), await status(old)]).toEqual([200, 401]);
  expect(await status(old, '/down')).toBe(503);
});

test("forward auth passes on the verifier's identity, redirects and cookies", async () => {
  const questions = [];
  const verifier = await startOrigin(({ headers, url }, response) => {
    questions.push({ url, ...headers });
    const { cookie } = headers;
    if (cookie === 's=hang') return;
    if (cookie === 's=huge') response.end(Buffer.alloc(2 * 1024 * 1024));
    else if (cookie === 's=broken') response.writeHead(500).end('at 10.0.0.1');
    else if (cookie === 's=banned') response.writeHead(403).end('banned');
    else if (cookie === 's=ok') {
      response.writeHead(200, { 'x-user': 'ada', 'x-other': '1', 'set-cookie': 's=fresh' }).end();
    } else {
      const fields = { location: 'https://login.example.com/', 'set-cookie': ['a=1', 'b=2'] };
      response.writeHead(302, fields).end();
    }
  });
  const target = `target = "${await startMirror()}"`;
  const axon = await startAxon(`${LISTEN}
    [routes."/"]
    ${target}
    auth = { type = "forward", url = "${verifier.url}/verify?x=1", copy_headers = ["x-user", "x-groups"] }
    [routes."/hasty"]
    ${target}
    auth = { type = "forward", url = "${verifier.url}", timeout = "50ms" }`);

  for (const [name, send] of PROTOCOLS) {
    const spoofed = { 'x-groups': 'root', x_user: 'root', 'x-original-url': 'http://a/public' };
    const { seen, headers } = await send(`${axon.url}/a?b=1`, { cookie: 's=ok', ...spoofed });
    expect([seen['x-user'], seen['x-other']], name).toEqual(['ada', undefined]);
    expect(JSON.stringify([seen, questions.at(-1)])).not.toContain('root');
    expect(headers['set-cookie']).toEqual(['s=fresh']);
    expect(questions.at(-1)).toMatchObject({
      url: '/verify?x=1',
      'x-forwarded-method': 'GET',
      'x-forwarded-proto': 'http',
      'x-forwarded-host': `127.0.0.1:${axon.port}`,
      'x-forwarded-uri': '/a?b=1',
      'x-forwarded-for': '127.0.0.1',
      'x-original-url': `${axon.url}/a?b=1`,
    });
    expect(await send(axon.url)).toMatchObject({
      status: 302,
      headers: { location: 'https://login.example.com/', 'set-cookie': ['a=1', 'b=2'] },
    });
  }
  const ask = (cookie, path = '/') => request(axon.url + path, { headers: { cookie } });
  const refused = { status: 503, text: 'Service Unavailable' };
  expect(await ask('s=banned')).toMatchObject({ status: 403, text: 'banned' });
  expect(await ask('s=broken')).toMatchObject(refused);
  expect(await ask('s=huge')).toMatchObject(refused);
  expect(await ask('s=hang', '/hasty')).toMatchObject(refused);
  await verifier.stop();
  expect(await ask('s=ok')).toMatchObject(refused);
});
