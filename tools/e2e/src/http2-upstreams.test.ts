import { once } from 'node:events';
import { constants, createServer } from 'node:http2';
import { freePort, listen, RawClient, rawRequest, startAxon } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { LISTEN, PROTOCOLS, proxyTo, textOf } from './wire.fixture.js';

const NAME = Buffer.from('attachment; filename="é à.txt"').toString('latin1');

function echo(stream, headers) {
  let size = 0;
  stream.on('data', (chunk) => (size += chunk.length));
  stream.on('end', () => {
    if (stream.destroyed || stream.closed) return;
    stream.respond({ ':status': 200, 'set-cookie': ['a=1', 'b=2'], 'content-disposition': NAME });
    stream.end(JSON.stringify({ headers, size, framed: !stream.endAfterHeaders }));
  });
}

const SCRIPTS = {
  '/204': (stream) => stream.respond({ ':status': 204, trailer: 'x-sum' }),
  '/304': (stream) => stream.respond({ ':status': 304, 'content-length': 50 }),
  '/head': (stream) => stream.respond({ ':status': 200, 'content-length': 50 }),
  '/hints'(stream) {
    stream.additionalHeaders({ ':status': 103, link: '</a.css>' });
    stream.respond({ ':status': 200 }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'x-sum': '7' })).end('body');
  },
  '/early'(stream) {
    stream.respond({ ':status': 413 });
    stream.end('too large');
  },
  '/large'(stream) {
    stream.respond({ ':status': 200 });
    stream.end(Buffer.alloc(10e6, 'x'));
    stream.session.close();
  },
  '/half'(stream) {
    stream.respond({ ':status': 200, 'content-type': 'text/event-stream' });
    stream.write('half');
  },
  '/dies': (stream) => stream.resume().on('end', () => stream.session.destroy()),
  '/silent': (stream) => stream.resume(),
};

async function startH2Origin() {
  const streams = [];
  const server = createServer({ maxSessionMemory: 200 }).on('stream', (stream, headers) => {
    streams.push(Object.assign(stream, { path: headers[':path'] }).on('error', () => {}));
    (SCRIPTS[headers[':path']] ?? echo)(stream, headers);
  });
  const { port } = await listen(server);
  return { url: `h2c://127.0.0.1:${port}`, streams };
}

describe.each(PROTOCOLS)('an HTTP/2 upstream behind a client on $name', ({ ask, open }) => {
  it('gets and gives every message as it was sent', async () => {
    const axon = await proxyTo((await startH2Origin()).url);
    const target = '/q/%2F/a%2520b?a=1;2&b=&b=%20+&c';
    const reply = await ask(axon.url + target, { headers: { cookie: ['a=1', 'b=2'], x: NAME } });
    expect(reply.json().headers).toMatchObject({ ':path': target, cookie: 'a=1; b=2', x: NAME });
    expect(reply.headers).toMatchObject({
      'set-cookie': ['a=1', 'b=2'],
      'content-disposition': NAME,
    });
    expect(reply.headers['content-type']).toBeUndefined();

    expect((await ask(axon.url, { method: 'DELETE' })).json().framed).toBe(false);
    for (const size of [0, 1, 3e6]) {
      const body = 'x'.repeat(size);
      for (const method of ['POST', 'GET']) {
        const headers = { 'content-length': size };
        expect((await ask(axon.url, { method, headers, body })).json().size).toBe(size);
      }
      const { upload, response } = open(axon.url, 'POST');
      upload.end(body);
      expect(JSON.parse(await textOf((await response).body)).size).toBe(size);
    }

    expect(await ask(`${axon.url}/204`)).toMatchObject({ status: 204, text: '' });
    expect(await ask(`${axon.url}/304`)).toMatchObject({ status: 304, text: '' });
    const head = await ask(`${axon.url}/head`, { method: 'HEAD' });
    expect(head).toMatchObject({ status: 200, headers: { 'content-length': '50' } });
    const hinted = await ask(`${axon.url}/hints`);
    expect(hinted).toMatchObject({ text: 'body', trailers: { 'x-sum': '7' } });
    expect((await ask(`${axon.url}/large`)).body.length).toBe(10e6);

    const { upload, response } = open(`${axon.url}/early`, 'POST');
    upload.write(Buffer.alloc(8e6));
    const { status, body } = await response;
    expect([status, String((await once(body, 'data'))[0])]).toEqual([413, 'too large']);
    await expect.poll(() => axon.metric('axon_active_requests')).toBe(0);
    expect(await axon.metric('axon_request_failures_total')).toBe(0);
  });

  it('fails without losing or repeating anything', async () => {
    const origin = await startH2Origin();
    const axon = await startAxon(`${LISTEN}
[routes."/"]
targets = ["h2c://127.0.0.1:${await freePort()}", "${origin.url}"]
[routes."/hurried"]
target = "${origin.url}/silent"
timeouts = { response = "100ms" }`);
    const post = (path, body) => ask(axon.url + path, { method: 'POST', body });
    for (let count = 0; count < 2; count += 1) {
      expect((await post('/', 'x'.repeat(2e6))).json().size).toBe(2e6);
    }
    expect((await post('/dies', 'pay')).status).toBe(502);
    expect(origin.streams.filter(({ path }) => path === '/dies')).toHaveLength(1);
    expect((await post('/hurried', '')).status).toBe(504);

    const begin = async () => {
      const { upload, response, leave } = open(`${axon.url}/half`);
      upload.end();
      return { body: (await response).body, stream: origin.streams.at(-1), leave };
    };
    const deaths = [
      (stream) => stream.destroy(new Error('broken')),
      (stream) => stream.destroy(),
      (stream) => stream.session.destroy(),
    ];
    for (const die of deaths) {
      const { body, stream } = await begin();
      const text = textOf(body);
      die(stream);
      await expect(text).rejects.toThrow(/aborted|NGHTTP2_INTERNAL_ERROR/);
    }

    const { stream, leave } = await begin();
    leave();
    await expect.poll(() => stream.rstCode).toBe(constants.NGHTTP2_CANCEL);
    await axon.waitForLog({ status: 499 });

    const cut = open(`${axon.url}/silent`, 'POST');
    cut.upload.write('part');
    await expect.poll(() => origin.streams.at(-1).path).toBe('/silent');
    cut.leave();
    await expect.poll(() => origin.streams.at(-1).rstCode).toBe(constants.NGHTTP2_CANCEL);
    await expect.poll(() => axon.metric('axon_active_requests')).toBe(0);
  });
});

it('bridges what only HTTP/1 clients send to an HTTP/2 upstream', async () => {
  const axon = await proxyTo((await startH2Origin()).url);
  const send = (head, body = '') =>
    rawRequest(axon.port, `${head}\r\nHost: a\r\nConnection: close, X-Hop\r\n\r\n${body}`);

  const hops = await send('GET / HTTP/1.1\r\nX-Hop: 1\r\nKeep-Alive: 5\r\nTE: gzip');
  expect(hops).toMatch(/^HTTP\/1.1 200/);
  expect(hops).not.toMatch(/x-hop|keep-alive|gzip/i);
  expect(await send('GET / HTTP/1.1\r\nUser-Agent: a\r\nUser-Agent: b')).toContain('"a, b"');
  expect(await send('GET /hints HTTP/1.1')).toMatch(/^HTTP\/1.1 103.* 200 .*body.*x-sum: 7/s);
  expect(await send('GET /hints HTTP/1.0')).toMatch(/^HTTP\/1.1 200 .*\r\n\r\nbody$/s);
  const chunked = 'POST / HTTP/1.1\r\nTransfer-Encoding: chunked';
  expect(await send(chunked, '2\r\nab\r\n0\r\nX-Sum: 1\r\n\r\n')).toContain('"size":2');

  const client = await RawClient.connect(axon.port);
  client.send('PUT / HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n');
  await client.until('100 Continue');
  expect((await client.send('ab').until('"size":2')).match(/100 Continue/g)).toHaveLength(1);
});
