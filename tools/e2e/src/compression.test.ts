import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:http';
import zlib from 'node:zlib';
import { request, requestH2, startAxon, startOrigin } from '@axon/testing';
import { describe, expect, test } from 'vitest';

const PAGE = 'A line of text.\n'.repeat(1000);
const TEXT = { 'content-type': 'text/plain' };
const DECODERS = {
  gzip: zlib.createGunzip,
  br: zlib.createBrotliDecompress,
  ...(zlib.createZstdDecompress && { zstd: zlib.createZstdDecompress }),
};

const accepting = (codings, more = {}) => ({ headers: { 'accept-encoding': codings, ...more } });

async function decode({ headers, body }) {
  return `${Buffer.concat(await DECODERS[headers['content-encoding']]().end(body).toArray())}`;
}

async function gatewayFor(handler) {
  const origin = await startOrigin(handler);
  const config = `
    listen_addr = "127.0.0.1:0"
    defaults = { compression = true }
    routes."/" = { target = "${origin.url}", sendfile = { root = "public" } }
    routes."/off" = { target = "${origin.url}", compression = false }
    routes."/files" = { type = "static", root = "public" }
  `;
  return startAxon(config, { files: { 'public/page.txt': PAGE } });
}

describe.each([
  ['HTTP/1.1', request],
  ['HTTP/2', requestH2],
])('over %s', (_, send) => {
  test('each coding carries a large response and its trailers', async () => {
    const large = randomBytes(2_000_000).toString('hex');
    const axon = await gatewayFor((_, response) => {
      response.writeHead(200, { ...TEXT, vary: 'Origin', etag: '"a"', trailer: 'x-sum' });
      response.addTrailers({ 'x-sum': '1' });
      response.end(large);
    });
    for (const coding of Object.keys(DECODERS)) {
      const reply = await send(axon.url, accepting(`*;q=0.1, ${coding}`));
      const headers = {
        'content-encoding': coding,
        vary: 'Origin, Accept-Encoding',
        etag: 'W/"a"',
      };
      expect(reply.headers).toMatchObject(headers);
      expect(reply.trailers['x-sum']).toBe('1');
      expect((await decode(reply)) === large).toBe(true);
    }
  });

  test('GET, HEAD and 304 of a file agree, and a range stays plain', async () => {
    const url = `${(await gatewayFor(() => {})).url}/files/page.txt`;
    const whole = await send(url, accepting('gzip'));
    expect(await decode(whole)).toBe(PAGE);
    const headers = { etag: whole.headers.etag, vary: 'Accept-Encoding' };
    const head = await send(url, { method: 'HEAD', ...accepting('gzip') });
    expect(head.headers).toMatchObject({ ...headers, 'content-encoding': 'gzip' });
    const cached = await send(url, accepting('gzip', { 'if-none-match': headers.etag }));
    expect(cached).toMatchObject({ status: 304, headers });
    const part = await send(url, accepting('gzip', { range: 'bytes=0-1999' }));
    expect(part).toMatchObject({ status: 206, text: PAGE.slice(0, 2000) });
  });
});

test('a file that the upstream names is compressed', async () => {
  const axon = await gatewayFor((_, response) =>
    response.setHeader('x-sendfile', 'page.txt').end(),
  );
  expect(await decode(await request(axon.url, accepting('br')))).toBe(PAGE);
});

test('small responses, and routes that opt out, stay plain', async () => {
  const axon = await gatewayFor(({ url }, response) => {
    response.writeHead(200, TEXT).end(url === '/off' ? PAGE : 'small');
  });
  expect((await request(axon.url, accepting('gzip'))).text).toBe('small');
  expect((await request(`${axon.url}/off`, accepting('gzip'))).text).toBe(PAGE);
});

describe.each(['text/event-stream', 'application/x-ndjson'])('a stream of %s', (type) => {
  async function open(coding) {
    let source;
    const axon = await gatewayFor((_, response) => {
      source = response.writeHead(200, { 'content-type': type });
      source.flushHeaders();
    });
    const [response] = await once(
      get(axon.url, { agent: false, ...accepting(coding) }),
      'response',
    );
    return { source, response };
  }

  test.each(Object.keys(DECODERS))('arrives piece by piece in %s', async (coding) => {
    const { source, response } = await open(coding);
    const decoded = response.pipe(DECODERS[coding]());
    for (const event of ['data: 1\n\n', 'data: 2\n\n']) {
      source.write(event);
      expect(`${await once(decoded, 'data')}`).toBe(event);
    }
    response.destroy();
    await once(source, 'close');
  });

  test('is cut short when the upstream dies', async () => {
    const { source, response } = await open('gzip');
    source.destroy();
    await expect(response.toArray()).rejects.toThrow('aborted');
  });
});
