import { once } from 'node:events';
import { connect as connectTcp } from 'node:net';
import { connect, type ConnectionOptions } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { makeCertificate, RawClient, tempDir } from '@axon/testing';
import { GET, GET_AND_CLOSE, hold, listenerAt, reply, serve } from './gateway.fixture.js';

const make = (options = {}) => makeCertificate(tempDir(), options);
const using = (certificates, clientCa?: string) => ({
  listeners: [listenerAt(0, { tls: { certificates, clientCa } })],
});

function dial(port: number, options: ConnectionOptions = {}) {
  const socket = connect({ port, host: '127.0.0.1', rejectUnauthorized: false, ...options });
  onTestFinished(() => void socket.destroy());
  return Object.assign(new RawClient(socket), { tls: socket });
}

async function secured(port: number, options: ConnectionOptions = {}) {
  const { tls } = dial(port, options);
  await once(tls, 'secureConnect');
  return tls;
}

const shown = async (port: number, options: ConnectionOptions = {}) =>
  (await secured(port, options)).getPeerCertificate().subject.CN;

test('a chain verifies, and ALPN follows http2_enabled', async () => {
  const root = make({ isCa: true });
  const middle = make({ isCa: true, issuer: root });
  const leaf = make({ issuer: middle, keyType: 'rsa' });
  const settings = using([{ ...leaf, cert: leaf.cert + middle.cert }]);
  const gateway = await serve(reply, settings);
  await once((await gateway.session({ ca: root.cert })).request(), 'response');
  expect(await gateway.next()).toMatchObject({ protocol: 'h2', connection: { secure: true } });
  await gateway.reload({ ...settings, protocols: { http2: false } });
  const socket = await secured(gateway.port, { ALPNProtocols: ['h2', 'http/1.1'] });
  expect(socket.alpnProtocol).toBe('http/1.1');
});

test('SNI picks an exact name, then a wildcard, then the first, whatever the key types', async () => {
  const { port } = await serve(
    reply,
    using([
      make({ names: ['first.test'] }),
      make({ names: ['*.a.test'], keyType: 'rsa' }),
      make({ names: ['x.a.test'] }),
    ]),
  );
  const names = ['X.a.test', 'y.a.test', 'z.y.a.test', 'a.test', undefined];
  expect(await Promise.all(names.map((servername) => shown(port, { servername })))).toEqual([
    ...['x.a.test', '*.a.test'],
    ...['first.test', 'first.test', 'first.test'],
  ]);
});

test('one name with RSA and ECDSA gives each client the kind it supports', async () => {
  const both = ['rsa', 'ecdsa'].map((keyType) =>
    make({ names: ['b.test'], keyType, subject: `/CN=${keyType}` }),
  );
  const { port } = await serve(reply, using([make(), ...both]));
  expect(await shown(port, { servername: 'b.test', sigalgs: 'RSA-PSS+SHA256' })).toBe('rsa');
  expect(await shown(port, { servername: 'b.test', sigalgs: 'ECDSA+SHA256' })).toBe('ecdsa');
});

test('TLS 1.1, cleartext and a stalled handshake are all closed', async () => {
  const gateway = await serve(reply, { ...using([make()]), limits: { headerTimeoutMs: 500 } });
  const old = { minVersion: 'TLSv1', maxVersion: 'TLSv1.1', ciphers: 'ALL:@SECLEVEL=0' } as const;
  await dial(gateway.port, old).send(GET).closed;
  await (
    await gateway.send(GET)
  ).closed;
  await (
    await gateway.send('\x16\x03\x01')
  ).closed;
  expect(gateway.exchanges).toEqual([]);
  await expect.poll(gateway.connections).toBe(0);
});

test('a new certificate reaches new connections; a bad one changes nothing', async () => {
  const [first, second] = [make({ names: ['one'] }), make({ names: ['two'] })];
  const gateway = await serve(reply, using([first]));
  const open = dial(gateway.port).send(GET);
  await open.until('ok');
  await expect(gateway.reload(using([{ ...second, key: first.key }]))).rejects.toThrow(
    second.certPath,
  );
  expect(await shown(gateway.port)).toBe('one');
  await gateway.reload(using([second]));
  expect(await shown(gateway.port)).toBe('two');
  expect((await open.send(GET_AND_CLOSE).untilClosed()).match(/200 OK/g)).toHaveLength(2);
});

test('a client needs a certificate from the CA, under every name', async () => {
  const ca = make({ isCa: true });
  const client = make({ issuer: ca, subject: '/O=Acme, Inc./CN=zoë' });
  const gateway = await serve(reply, using([make(), make({ names: ['b.test'] })], ca.cert));
  for (const options of [{}, { servername: 'b.test' }, make()]) {
    expect(await dial(gateway.port, options).send(GET).untilClosed()).toBe('');
  }
  await dial(gateway.port, { ...client, servername: 'b.test' })
    .send(GET)
    .until('ok');
  expect(gateway.exchanges.map(({ connection }) => connection.clientSubject)).toEqual([
    'CN=zoë,O=Acme\\, Inc.',
  ]);
});

test.each(['TLSv1.2', 'TLSv1.3'] as const)(
  'requiring certificates ends the connections and sessions of %s from before',
  async (maxVersion) => {
    const certificates = [make()];
    const gateway = await serve(reply, using(certificates));
    const open = dial(gateway.port, { maxVersion }).send(GET);
    const [session] = await once(open.tls, 'session');
    await open.until('ok');
    await gateway.reload(using(certificates));
    expect((await secured(gateway.port, { session, maxVersion })).isSessionReused()).toBe(true);
    await gateway.reload(using(certificates, make({ isCa: true }).cert));
    await open.closed;
    expect(await dial(gateway.port, { session, maxVersion }).send(GET).untilClosed()).toBe('');
  },
);

test.each([1, 2])('a PROXY header may come before TLS with %i certificates', async (count) => {
  const certificates = [make(), make({ names: ['b.test'] })].slice(0, count);
  const gateway = await serve(reply, {
    listeners: [listenerAt(0, { proxyProtocol: true, tls: { certificates } })],
    trustedProxies: ['127.0.0.1'],
  });
  const socket = connectTcp(gateway.port, '127.0.0.1');
  await new Promise((sent) => socket.write('PROXY TCP4 192.0.2.1 192.0.2.2 5 443\r\n', sent));
  await dial(gateway.port, { socket }).send(GET).until('ok');
  expect((await gateway.next()).connection).toMatchObject({
    peerAddress: '192.0.2.1',
    secure: true,
  });
});

test('over TLS too, a departure is noticed and an abort closes', async () => {
  const gateway = await serve(hold, using([make()]));
  const leaving = dial(gateway.port).send(GET);
  await gateway.next();
  leaving.socket.destroy();
  const old = dial(gateway.port).send('GET / HTTP/1.0\r\n\r\n');
  const error = new Promise((resolve) => old.socket.once('error', resolve));
  const { response } = await gateway.next();
  response.head(200, []);
  await old.until('\r\n\r\n');
  response.abort();
  expect(await error).toMatchObject({ code: 'ECONNRESET' });
  await expect.poll(() => [gateway.closes, gateway.connections()]).toEqual([[false, false], 0]);
});

test('over TLS too, a refusal reaches a client that is still sending', async () => {
  const gateway = await serve((exchange) => reply(exchange, 'early', 413), using([make()]));
  const client = dial(gateway.port).send(
    'PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 30000000\r\n\r\n',
  );
  expect(await new Promise((sent) => client.socket.write(Buffer.alloc(30e6), sent))).toBeFalsy();
  expect(await client.untilClosed()).toMatch(/413.*early$/s);
  await expect.poll(gateway.connections).toBe(0);
});
