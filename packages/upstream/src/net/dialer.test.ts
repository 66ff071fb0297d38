import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createSecureServer, createServer as createHttp2Server } from 'node:http2';
import { createServer as createHttpsServer } from 'node:https';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { freePort, listen, makeCertificate, tempDir } from '@axon/testing';
import { describe, expect, it, onTestFinished } from 'vitest';
import { bodyOf, openClient, until, watch } from '../origin.fixture.js';

const NOT_SENT = { code: 'upstream_connect_failed', events: ['error'] };

describe.each([false, true])('connecting (http2: %s)', (http2) => {
  async function secureServer(names, options = {}) {
    const dir = tempDir();
    const ca = makeCertificate(dir, { isCa: true });
    const { cert, key } = makeCertificate(dir, { names, issuer: ca });
    const create = http2 ? createSecureServer : createHttpsServer;
    const server = create({ cert, key, ca: ca.cert, ...options }, ({ socket }, response) => {
      response.end(`${socket.servername} ${socket.getPeerCertificate().subject?.CN}`);
    });
    const { port } = await listen(server);
    const resolve = async () => ['127.0.0.1'];
    const open = (tls, host) => openClient(port, { http2, secure: true, tls, host, resolve });
    return { dir, ca, open, port };
  }

  it('reaches a Unix socket', async () => {
    const path = join(tempDir(), 'app.sock');
    const server = (http2 ? createHttp2Server : createHttpServer)((_request, response) =>
      response.end('ok'),
    );
    await once(server.listen(path), 'listening');
    onTestFinished(() => void server.close());
    expect((await openClient(0, { path, http2 }).fetch()).text).toBe('ok');
    expect(await openClient(0, { path: `${path}2`, http2 }).fetch()).toMatchObject(NOT_SENT);
  });

  it('leaves the body unread when refused', async () => {
    const body = bodyOf(['a']);
    const reply = await openClient(await freePort(), { http2 }).fetch({ method: 'POST', body });
    expect(reply).toMatchObject(NOT_SENT);
    expect(reply.failure.detail).toContain('ECONNREFUSED');
    expect(body.reader).toBeUndefined();
  });

  it('verifies certificates by default', async () => {
    const { open, ca } = await secureServer(['127.0.0.1']);
    expect(await open().fetch()).toMatchObject(NOT_SENT);
    expect((await open({ ca: ca.cert }).fetch()).text).toBe('false undefined');
    expect((await open({ insecure: true }).fetch()).status).toBe(200);
  });

  it("names and verifies the target, never the request's host", async () => {
    const { open, ca } = await secureServer(['app.internal']);
    const client = open({ ca: ca.cert }, 'app.internal');
    expect((await client.fetch()).text).toBe('app.internal undefined');
    expect((await client.fetch({ freshConnection: true })).status).toBe(200);
    expect((await open({ ca: ca.cert, serverName: 'app.internal' }).fetch()).text).toBe(
      'app.internal undefined',
    );
    const wrong = open({ ca: ca.cert }, 'other.internal');
    for (let round = 0; round < 2; round += 1) {
      expect(await wrong.fetch({ authority: 'app.internal' })).toMatchObject(NOT_SENT);
    }
  });

  it('presents a client certificate', async () => {
    const { open, ca, dir } = await secureServer(['127.0.0.1'], {
      requestCert: true,
      rejectUnauthorized: true,
    });
    const certificate = makeCertificate(dir, { names: ['axon'], issuer: ca });
    expect((await open({ ca: ca.cert, certificate }).fetch()).text).toBe('false axon');
    expect((await open({ ca: ca.cert }).fetch()).failure).toMatchObject({
      code: 'upstream_connect_failed',
    });
  });

  it('reports a key that cannot be used', async () => {
    const tls = { certificate: { cert: 'no', key: 'no' } };
    expect(await openClient(await freePort(), { http2, secure: true, tls }).fetch()).toMatchObject(
      NOT_SENT,
    );
  });

  it('ends at the connect timeout exactly, or at a cancel', async () => {
    const silent = createServer((socket) => socket.resume());
    const seen = watch(silent);
    const { start, clock } = openClient((await listen(silent)).port, { http2, secure: true });
    const slow = start();
    await until(() => seen.opened === 1);
    clock.advance(4999);
    expect(slow.events).toEqual([]);
    clock.advance(1);
    expect(slow.code).toBe('upstream_connect_timeout');
    const unwanted = start();
    await until(() => seen.opened === 2);
    unwanted.cancel();
    await until(() => seen.closed === 2);
    expect([unwanted.events, clock.pendingTimers]).toEqual([[], 0]);
  });

  it('leaves time for the next address when one is silent', async () => {
    const { ca, port } = await secureServer(['app.internal']);
    const silent = createServer();
    const seen = watch(silent);
    await listen(silent, port, '127.0.0.2');
    const resolve = async () => ['127.0.0.2', '127.0.0.1'];
    const { start, clock } = openClient(port, {
      http2,
      secure: true,
      host: 'app.internal',
      tls: { ca: ca.cert },
      resolve,
    });
    const reply = start();
    await until(() => seen.opened === 1);
    clock.advance(2500);
    expect((await reply.done).status).toBe(200);
  });
});

it('says so when a TLS target does not offer HTTP/2', async () => {
  const { port } = await listen(createTlsServer(makeCertificate(tempDir())));
  const reply = await openClient(port, {
    http2: true,
    secure: true,
    tls: { insecure: true },
  }).fetch();
  expect(reply.failure.detail).toContain('does not offer HTTP/2');
});
