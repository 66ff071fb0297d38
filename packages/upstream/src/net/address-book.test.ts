import { createServer as createHttpServer } from 'node:http';
import { createServer as createHttp2Server } from 'node:http2';
import { freePort, listen } from '@axon/testing';
import { describe, expect, it, vi } from 'vitest';
import { openClient, until, watch } from '../origin.fixture.js';
import { REFRESH_MS, SHUN_MS } from './address-book.js';

const [A, B] = ['127.0.0.1', '127.0.0.2'];

describe.each([false, true])('a target with a name (http2: %s)', (http2) => {
  async function setUp(listening, answer) {
    const port = await freePort();
    const held = [];
    const serve = async (host) => {
      const server = (http2 ? createHttp2Server : createHttpServer)((request, response) => {
        if (request.url === '/hold') held.push(() => response.end(host));
        else response.end(host);
      });
      const seen = watch(server);
      await listen(server, port, host);
      return seen;
    };
    const servers = await Promise.all(listening.map(serve));
    const resolve = vi.fn(async () => answer);
    const client = openClient(port, { http2, host: 'app.internal', resolve });
    const served = async (count) => {
      const hosts = [];
      while (hosts.length < count) hosts.push((await client.fetch()).text);
      return hosts.sort();
    };
    const pass = async (ms) => {
      client.clock.advance(ms);
      await new Promise(setImmediate);
    };
    return { ...client, port, servers, serve, held, resolve, served, pass };
  }

  it('is resolved once, at the first request, and every address is used', async () => {
    const { resolve, served, servers } = await setUp([A, B], [A, B, A]);
    expect(resolve).not.toHaveBeenCalled();
    expect(await served(6)).toEqual([A, A, A, B, B, B]);
    expect(resolve.mock.calls).toEqual([['app.internal']]);
    expect(servers.map(({ opened }) => opened)).toEqual([1, 1]);
  });

  it('is reached on IPv4 when ::1 comes first', async () => {
    const { served, servers } = await setUp([A], ['::1', A]);
    expect(await served(3)).toEqual([A, A, A]);
    expect(servers[0].opened).toBe(1);
  });

  it("is reached through the system's resolver", async () => {
    const { port } = await setUp([A], []);
    expect((await openClient(port, { http2, host: 'localhost' }).fetch()).text).toBe(A);
  });

  it('returns to an address that had refused', async () => {
    const { served, serve, pass } = await setUp([A], [B, A]);
    expect(await served(2)).toEqual([A, A]);
    await serve(B);
    await pass(SHUN_MS);
    expect(await served(2)).toEqual([A, B]);
  });

  it('moves off an address that is gone, and lets its requests finish', async () => {
    const { start, served, resolve, pass, servers, held } = await setUp([A, B], [A]);
    const slow = start({ target: '/hold' });
    await until(() => held.length === 1);
    await served(1);
    resolve.mockResolvedValue([B]);
    await pass(REFRESH_MS);
    expect(await served(2)).toEqual([B, B]);
    held[0]();
    expect((await slow.done).text).toBe(A);
    await until(() => servers[0].closed === servers[0].opened);
  });

  it('keeps its last answer while resolving fails, and warns once', async () => {
    const { served, resolve, pass, logger } = await setUp([A, B], [A]);
    await served(1);
    resolve
      .mockRejectedValueOnce(new Error('EAI_AGAIN'))
      .mockResolvedValueOnce([])
      .mockResolvedValue([B]);
    await pass(REFRESH_MS);
    await pass(REFRESH_MS);
    expect(await served(1)).toEqual([A]);
    expect(logger.lines).toMatchObject([
      { level: 'warn', name: 'app.internal', error: 'EAI_AGAIN' },
    ]);
    await pass(REFRESH_MS);
    expect(await served(1)).toEqual([B]);
  });

  it('fails safely while it is unknown, and is looked up again', async () => {
    const { fetch, resolve } = await setUp([A], [A]);
    resolve.mockRejectedValueOnce(new Error('ENOTFOUND'));
    const failed = { failure: { code: 'upstream_connect_failed', detail: 'ENOTFOUND' } };
    expect(await Promise.all([fetch(), fetch()])).toMatchObject([failed, failed]);
    expect((await fetch()).text).toBe(A);
  });

  it('counts the lookup in the connect timeout', async () => {
    const { start, resolve, pass } = await setUp([], []);
    resolve.mockReturnValue(new Promise(() => {}));
    const reply = start();
    await until(() => resolve.mock.calls.length === 1);
    await pass(5000);
    expect(reply.code).toBe('upstream_connect_timeout');
  });

  it('is no longer resolved once the client is closed', async () => {
    const { client, served, resolve, pass } = await setUp([A], [A]);
    await served(1);
    client.close();
    await pass(REFRESH_MS);
    expect(resolve).toHaveBeenCalledTimes(1);
  });
});
