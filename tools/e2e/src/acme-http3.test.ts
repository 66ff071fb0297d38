import { describeWith, request, startAxon } from '@axon/testing';
import { expect, test } from 'vitest';
import { acmeConfig, PEBBLE, pebbleSetup } from './acme.fixture.js';
import { quicClient } from './http3.fixture.js';

describeWith(PEBBLE, 'ACME with HTTP/3', () => {
  test('QUIC serves the first certificate once it is issued', { timeout: 120_000 }, async () => {
    const ca = await pebbleSetup();
    const top = 'protocols.http3_enabled = true';
    const axon = await startAxon(acmeConfig(ca, ['a.test', 'b.test'], { top }));
    await ca.start();
    await axon.waitForLog('certificate issued');

    const { port, url } = axon.listener('https');
    const tls = { ca: await ca.root(), servername: 'b.test' };
    const altSvc = async () => (await request(url, { tls })).headers['alt-svc'];
    expect(await axon.waitFor('advertising HTTP/3', altSvc)).toContain(`h3=":${port}"`);
    const client = await quicClient({ port });
    expect((await client.send('/').done()).text).toBe('hello');
  });
});
