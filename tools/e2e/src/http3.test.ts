import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWith, request, requestH2, startEcho, startOrigin, tempDir } from '@axon/testing';
import { expect, it } from 'vitest';
import { getH3, gtlsclient, quicClient, startH3 } from './http3.fixture.js';

const MB = 1024 * 1024;
const H3_INTERNAL_ERROR = 0x102;
const H3_MESSAGE_ERROR = 0x10e;
const tls = { rejectUnauthorized: false };
const sha = (bytes) => createHash('sha256').update(bytes).digest('hex');

describeWith(['gtlsclient', 'openssl'], 'HTTP/3', () => {
  it('proxies, is advertised, and limits, logs and counts by the real client', async () => {
    const echo = await startEcho();
    const axon = await startH3(echo.url, {
      top: 'listen_addr = ":0"',
      more: `[routes."/limited"]
        target = "${echo.url}"
        rate_limit = { by = "ip", requests = 2, period = "1h" }`,
    });
    const { status, fields, text } = await getH3(axon, '/hello?a=1');
    expect([status, fields['x-origin']]).toEqual([200, 'echo']);
    expect(JSON.parse(text)).toMatchObject({
      url: '/hello?a=1',
      headers: { 'x-forwarded-for': '127.0.0.1', 'x-forwarded-proto': 'https' },
    });
    expect(await axon.waitForLog({ protocol: 'h3' })).toMatchObject({ client: '127.0.0.1' });
    expect(await getH3(axon, '/hello', '-mHEAD')).toMatchObject({ status: 200, text: '' });

    const url = `https://127.0.0.1:${axon.port}`;
    const altSvc = `h3=":${axon.port}"; ma=86400`;
    expect((await requestH2(url, { tls })).headers['alt-svc']).toBe(altSvc);
    // One client has one allowance, whatever the protocol.
    expect((await request(`${url}/limited`, { tls })).headers['alt-svc']).toBe(altSvc);
    expect((await getH3(axon, '/limited')).status).toBe(200);
    expect((await getH3(axon, '/limited')).status).toBe(429);
    const { text: metrics } = await request(`${url}/metrics`, { tls });
    expect(metrics).toContain('axon_protocol_requests_total{protocol="h3"} 4');
  });

  it('carries 50 MB each way, also to an upstream that starts reading late', async () => {
    const content = randomBytes(50 * MB);
    const file = join(tempDir(), 'upload');
    writeFileSync(file, content);
    const uploads = [];
    const origin = await startOrigin((request, response) => {
      if (request.method === 'GET') response.end(content);
      else uploads.push({ request, response });
    });
    const axon = await startH3(origin.url);
    expect(sha((await getH3(axon, '/down', '-q')).body)).toBe(sha(content));

    const upload = getH3(axon, '/up', '-q', '-mPUT', `--data=${file}`);
    await expect.poll(() => uploads).toHaveLength(1);
    // The waiting upload holds up nobody else.
    expect((await getH3(axon, '/down', '-q')).body.length).toBe(content.length);
    uploads[0].response.end(sha(Buffer.concat(await uploads[0].request.toArray())));
    expect((await upload).text).toBe(sha(content));
  }, 120_000);

  it('holds back the upstream of a client that stops reading, and serves the others', async () => {
    const state = { sent: 0, closed: false };
    const origin = await startOrigin((request, response) => {
      if (request.url !== '/endless') return void response.end(Buffer.alloc(2 * MB));
      const chunk = Buffer.alloc(65_536);
      const more = () => {
        do state.sent += chunk.length;
        while (response.write(chunk));
      };
      response.on('drain', more).on('close', () => (state.closed = true));
      more();
    });
    const axon = await startH3(origin.url, { top: 'limits.send_timeout = "3s"' });
    const smallWindow = ['--max-stream-data-bidi-local=16K', '--max-stream-window=16K'];
    const slow = gtlsclient(axon, '/endless', '-q', ...smallWindow);
    await expect.poll(() => state.sent).toBeGreaterThan(20 * MB);
    slow.signal('SIGSTOP');
    const sentAtStop = state.sent;
    const others = await Promise.all([1, 2, 3, 4, 5, 6].map(() => getH3(axon, '/other', '-q')));
    expect(others.map(({ body }) => body.length)).toEqual(Array(6).fill(2 * MB));
    await expect.poll(() => state.closed).toBe(true);
    expect(state.sent - sentAtStop).toBeLessThan(20 * MB);
    await axon.waitForLog({ path: '/endless', failure: 'client_stalled' });
  }, 60_000);

  it('passes cancellations and timeouts on to the upstream', async () => {
    const open = new Map();
    const origin = await startOrigin((request, response) => {
      open.set(request.url, response);
      response.on('close', () => open.delete(request.url));
    });
    const axon = await startH3(origin.url, {
      more: `[routes."/slow"]\ntarget = "${origin.url}"\ntimeouts.response = "200ms"`,
    });
    const arrived = () => expect.poll(() => open.size).toBe(1);
    const cancelled = () => expect.poll(() => open.size).toBe(0);

    const leaving = gtlsclient(axon, '/left', '-q');
    await arrived();
    leaving.signal('SIGINT');
    await cancelled();
    await axon.waitForLog({ path: '/left', status: 499 });

    const client = await quicClient(axon);
    const upload = client.send('/upload', { method: 'POST', end: false });
    upload.write('part', false);
    await arrived();
    upload.cancel();
    await cancelled();

    const download = client.send('/download');
    await arrived();
    const response = open.get('/download');
    const ticks = setInterval(() => response.write('tick'), 20);
    response.on('close', () => clearInterval(ticks));
    await expect.poll(() => download.text).toContain('tick');
    download.cancel();
    await cancelled();

    expect((await getH3(axon, '/slow')).status).toBe(504);
    await cancelled();
  });

  it('keeps to HTTP/3 framing, and refuses malformed requests', async () => {
    const seen = [];
    const origin = await startOrigin(async (request, response) => {
      if (request.url === '/cut') return void response.write('part', () => response.destroy());
      if (request.url.startsWith('/trailers')) {
        response.writeEarlyHints({ link: '</a>; rel=preload' });
        response.write(Buffer.alloc(Number(request.url.slice(10)), 'x'));
        response.addTrailers({ 'x-sum': '1' });
        return void response.end();
      }
      request.resume();
      await once(request, 'end').then(
        () => seen.push(request.url),
        () => undefined,
      );
      response.setHeader('x-name', request.headers['x-name'] ?? '').end();
    });
    const axon = await startH3(origin.url, {
      top: 'limits = { max_header_size = "4KB", max_body_size = "1KB" }',
    });
    const client = await quicClient(axon);
    const named = await client.send('/named', { fields: [['x-name', 'Zoë']] }).done();
    expect(named.heads).toMatchObject([{ ':status': '200', 'x-name': 'Zoë' }]);
    expect((await client.send('/cut').done()).outcome).toBe(H3_INTERNAL_ERROR);

    for (const size of [1, 100_000, 3 * MB]) {
      const window = ['--max-stream-data-bidi-local=16K', '--max-stream-window=16K'];
      const { status, fields, body } = await getH3(axon, `/trailers/${size}`, ...window);
      expect([status, body.length, fields['x-sum']]).toEqual([200, size, '1']);
    }

    for (const field of [
      ['x-a', 'b\r\nx-c: d'],
      ['transfer-encoding', 'chunked'],
      [':path', '/twice'],
      ['content-length', '5'],
    ]) {
      expect((await client.send('/bad', { fields: [field] }).done()).outcome).toBe(
        H3_MESSAGE_ERROR,
      );
    }
    for (const text of ['1234', '123456']) {
      const fields = [['content-length', '5']];
      const stream = client.send('/bad', { method: 'POST', fields, end: false });
      stream.write(text, true);
      expect((await stream.done()).outcome).toBe(H3_MESSAGE_ERROR);
    }
    const large = await client.send('/bad', { fields: [['x-a', 'a'.repeat(5000)]] }).done();
    expect(large.heads[0][':status']).toBe('431');
    const upload = client.send('/bad', { method: 'POST', end: false });
    upload.write('a'.repeat(2000), false);
    expect((await upload.done()).heads[0][':status']).toBe('413');
    expect(seen).toEqual(['/named']);
  }, 60_000);

  it('limits connections, and closes idle ones but not one that waits', async () => {
    const held = [];
    const origin = await startOrigin((_, response) => held.push(response));
    const axon = await startH3(origin.url, {
      top: 'limits.max_connections = 2',
      protocols: 'http3_config.max_idle_timeout = 2000',
    });
    const waiting = getH3(axon, '/waiting');
    await expect.poll(() => held).toHaveLength(1);
    const second = await quicClient(axon);
    const last = second.send('/last');
    await expect.poll(() => held).toHaveLength(2);
    expect((await getH3(axon, '/third')).status).toBe(0);
    expect(await axon.metric('axon_http3_connections')).toBe(2);

    held[1].end();
    await last.done();
    await expect.poll(() => second.closed).toBe(true);
    held[0].end('late');
    expect((await waiting).text).toBe('late');
    await expect.poll(() => axon.metric('axon_http3_connections')).toBe(0);
  });
});
