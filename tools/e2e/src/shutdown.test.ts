import { once } from 'node:events';
import { RawClient, request, startOrigin } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { h2Session, proxyTo, textOf } from './wire.fixture.js';

async function holdingOrigin() {
  const held = [];
  const origin = await startOrigin((request, response) => {
    if (request.url === '/quick') response.end('quick');
    else held.push(response);
  });
  return { ...origin, held };
}

describe('shutting down', () => {
  it.each(['SIGTERM', 'SIGINT'])('on %s finishes requests, then exits 0', async (signal) => {
    const origin = await holdingOrigin();
    const axon = await proxyTo(origin.url);
    const idle = await RawClient.connect(axon.port);
    await idle.send('GET /quick HTTP/1.1\r\nHost: a\r\n\r\n').until('quick');
    const busy = (await RawClient.connect(axon.port)).send('GET / HTTP/1.1\r\nHost: a\r\n\r\n');
    const session = h2Session(axon.url);
    const stream = textOf(session.request({ ':path': '/' }));
    await expect.poll(() => origin.held).toHaveLength(2);

    axon.signal(signal);
    await Promise.all([idle.closed, once(session, 'goaway')]);
    await expect(request(axon.url)).rejects.toThrow('ECONNREFUSED');

    for (const response of origin.held) response.end('done');
    expect(await busy.untilClosed()).toMatch(/connection: close.*done$/is);
    expect(await stream).toBe('done');
    expect((await axon.exited).code).toBe(0);
  });

  it('cuts what is left after shutdown_timeout, and still exits 0', async () => {
    const origin = await holdingOrigin();
    const axon = await proxyTo(origin.url, '', 'shutdown_timeout = "200ms"');
    const stuck = request(axon.url).catch((error) => error);
    await expect.poll(() => origin.held).toHaveLength(1);
    axon.signal('SIGTERM');
    expect((await axon.exited).code).toBe(0);
    expect(await stuck).toBeInstanceOf(Error);
  });
});
