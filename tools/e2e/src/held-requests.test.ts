import { once } from 'node:events';
import { RawClient, request, startAxon, startEcho, startOrigin } from '@axon/testing';
import { expect, it } from 'vitest';
import { h2Session, LISTEN, proxyTo } from './wire.fixture.js';

it('cuts a small response that is left unread, on every protocol', async () => {
  const axon = await startAxon(`${LISTEN}limits = { send_timeout = "300ms" }
[routes."/"]
type = "respond"
body = "${'x'.repeat(16_000)}"`);
  const stalled = () => axon.metric('axon_request_failures_total', { code: 'client_stalled' });

  const session = h2Session(axon.url, { settings: { initialWindowSize: 0 } });
  await once(session, 'localSettings');
  for (const path of ['/', '/metrics']) await once(session.request({ ':path': path }), 'error');
  await expect.poll(stalled).toBe(1);

  const client = await RawClient.connect(axon.port);
  client.socket.pause();
  const fillBuffers = () => {
    client.send('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(50));
    return stalled();
  };
  await expect.poll(fillBuffers, { timeout: 20_000 }).toBe(2);
  expect(await axon.metric('axon_active_requests')).toBe(0);
});

it("lets go of a mirror's endless response", async () => {
  const shadow = await startOrigin((_, response) => {
    const timer = setInterval(() => response.write('data: tick\n\n'), 100);
    response.on('close', () => clearInterval(timer));
  });
  const top = `upstreams.shadow.targets = ["${shadow.url}"]`;
  const axon = await proxyTo((await startEcho()).url, 'mirror = { upstream = "shadow" }', top);
  await request(axon.url);
  const sent = () => axon.metric('axon_mirror_requests_total', { result: 'sent' });
  await expect.poll(sent, { timeout: 20_000, interval: 250 }).toBe(1);
});
