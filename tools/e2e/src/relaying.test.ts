import { once } from 'node:events';
import { RawClient, rawRequest, requestH2, startAxon, startEcho, startOrigin } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import {
  h2Session,
  LISTEN,
  PROTOCOLS,
  proxyTo,
  rawOrigin,
  replying,
  textOf,
} from './wire.fixture.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const GET = 'GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n';

describe.each(PROTOCOLS)('relaying for a client on $name', ({ ask, open }) => {
  it('passes the target on byte for byte, with or without a prefix stripped', async () => {
    const echo = await startEcho();
    const axon = await proxyTo(
      echo.url,
      `[routes."/p"]\ntarget = "${echo.url}"\nstrip_prefix = true`,
    );
    const target = '/q/%2F/a%2520b?a=1;2&b=&b=%20+&c';
    expect((await ask(axon.url + target)).json().url).toBe(target);
    expect((await ask(`${axon.url}/p${target}`)).json().url).toBe(target);
  });

  it('believes forwarding fields only from a trusted proxy', async () => {
    const echo = await startEcho();
    const headers = { 'x-forwarded-for': '6.6.6.6, 203.0.113.9', 'x-forwarded-proto': 'https' };
    const wary = await proxyTo(echo.url);
    expect((await ask(wary.url, { headers })).json().headers).toMatchObject({
      'x-forwarded-for': '127.0.0.1',
      'x-forwarded-proto': 'http',
      'x-forwarded-host': `127.0.0.1:${wary.port}`,
      host: `127.0.0.1:${echo.port}`,
    });
    const trusting = await proxyTo(echo.url, '', 'trusted_proxies = ["127.0.0.1"]');
    const reply = await ask(trusting.url, { headers });
    expect(reply.json().headers).toMatchObject({
      'x-forwarded-for': '6.6.6.6, 203.0.113.9, 127.0.0.1',
      'x-request-id': reply.headers['x-request-id'],
    });
    await trusting.waitForLog({ client: '203.0.113.9' });
  });

  it('keeps header bytes and repeated fields, and invents no Content-Type', async () => {
    const name = `attachment; filename="${Buffer.from('é€').toString('latin1')}\xe9"`;
    const origin = await rawOrigin((socket, head) => {
      const fields = [`Content-Disposition: ${name}`, 'Content-Length: 2'];
      if (head.includes('/after')) fields.reverse();
      const more = 'Set-Cookie: a=1\r\nSet-Cookie: b=2\r\nETag: "1"\r\nETag: "1"';
      const hops = 'Connection: X-Hop\r\nX-Hop: 1\r\nKeep-Alive: timeout=99';
      socket.write(
        `HTTP/1.1 200 OK\r\n${[...fields, more, hops].join('\r\n')}\r\n\r\nok`,
        'latin1',
      );
    });
    const axon = await proxyTo(origin.url);
    for (const path of ['/before', '/after']) {
      const { status, headers, text } = await ask(axon.url + path);
      expect([status, text, headers['content-disposition']]).toEqual([200, 'ok', name]);
      expect(headers['set-cookie']).toEqual(['a=1', 'b=2']);
      expect([headers['content-type'], headers['x-hop']]).toEqual([undefined, undefined]);
      expect(headers['keep-alive'] ?? '').not.toContain('99');
    }
  });

  it.each([
    ['GET', '204 No Content\r\nTrailer: X-Sum', undefined],
    ['GET', '304 Not Modified\r\nContent-Length: 50', '50'],
    ['HEAD', '200 OK\r\nContent-Length: 50', '50'],
  ])('relays a bodiless reply to %s: %j', async (method, head, length) => {
    const axon = await proxyTo((await replying(`HTTP/1.1 ${head}\r\n\r\n`)).url);
    for (let count = 0; count < 2; count += 1) {
      const { status, headers, text } = await ask(axon.url, { method });
      expect([status, headers['content-length'], text]).toEqual([parseInt(head), length, '']);
    }
    expect(await axon.metric('axon_request_failures_total')).toBe(0);
  });

  it('relays a 103, a chunked body and trailers', async () => {
    const origin = await replying(
      'HTTP/1.1 103 Early Hints\r\nLink: </a.css>; rel=preload\r\n\r\n' +
        'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\nTrailer: X-Sum\r\n\r\n' +
        '2\r\nok\r\n0\r\nX-Sum: 42\r\n\r\n',
    );
    const axon = await proxyTo(origin.url);
    expect(await ask(axon.url)).toMatchObject({ text: 'ok', trailers: { 'x-sum': '42' } });

    const { upload, response } = open(axon.url);
    const hints = [];
    upload.on('information', ({ headers }) => hints.push(headers.link));
    upload.on('headers', (headers) => hints.push(headers.link));
    upload.end();
    await response;
    expect(hints).toEqual(['</a.css>; rel=preload']);
  });

  it('sends one 100 for a body that it wants, and none for one that it refuses', async () => {
    const axon = await proxyTo((await startEcho()).url, 'max_body_size = 10');
    const expecting = (length) => {
      const opened = open(axon.url, 'POST', { expect: '100-continue', 'content-length': length });
      const seen = { continues: 0, ...opened };
      opened.upload.on('continue', () => ((seen.continues += 1), opened.upload.end('hello')));
      return seen;
    };
    const wanted = expecting(5);
    expect(JSON.parse(await textOf((await wanted.response).body)).body).toBe('hello');
    const refused = expecting(50);
    expect((await refused.response).status).toBe(413);
    expect([wanted.continues, refused.continues]).toEqual([1, 0]);
  });

  it("gives the client the upstream's 413 during a 30 MB upload", async () => {
    const origin = await rawOrigin((socket) => {
      const reply =
        'HTTP/1.1 413 Too Large\r\nContent-Length: 7\r\nConnection: close\r\n\r\ntoo big';
      socket.write(reply, () => socket.destroy());
    });
    const axon = await proxyTo(origin.url);
    for (let count = 0; count < 3; count += 1) {
      const { upload, response } = open(axon.url, 'POST', { 'content-length': 30e6 });
      upload.end(Buffer.alloc(30e6));
      const { status, body } = await response;
      const [chunk] = await once(body, 'data');
      expect([status, String(chunk)]).toEqual([413, 'too big']);
    }
  });

  it.each([false, true])('relays an event stream at once (compression: %s)', async (on) => {
    let events;
    const origin = await startOrigin((_, response) => {
      events = response.writeHead(200, { 'content-type': 'text/event-stream' });
      response.flushHeaders();
    });
    const axon = await proxyTo(origin.url, `compression = ${on}`);
    const { upload, response } = open(axon.url, 'GET', { 'accept-encoding': 'gzip' });
    upload.end();
    const { status, body } = await response;
    events.write('data: 1\n\n');
    const [chunk] = await once(body, 'data');
    expect([status, chunk.length > 0]).toEqual([200, true]);
  });

  it('adds no framing to a DELETE, and carries a body of unknown length', async () => {
    const echo = await startEcho();
    const axon = await proxyTo(echo.url);
    const { headers } = (await ask(axon.url, { method: 'DELETE' })).json();
    expect([headers['content-length'], headers['transfer-encoding']]).toEqual([
      undefined,
      undefined,
    ]);

    for (const parts of [['one ', 'two'], []]) {
      const { upload, response } = open(axon.url, 'POST');
      for (const part of parts) upload.write(part);
      upload.end();
      expect(JSON.parse(await textOf((await response).body)).body).toBe(parts.join(''));
    }
  });
});

describe('relaying', () => {
  it('joins the cookie fields of HTTP/2 into one line', async () => {
    const origin = await replying(OK);
    await requestH2((await proxyTo(origin.url)).url, { headers: { cookie: ['a=1', 'b=2'] } });
    expect(origin.received.match(/^cookie: .*/gim)).toEqual(['cookie: a=1; b=2']);
  });

  it('passes on no hop-by-hop field, and keeps the bytes and case of the rest', async () => {
    const origin = await replying(OK);
    const axon = await proxyTo(origin.url);
    await rawRequest(
      axon.port,
      'GET / HTTP/1.1\r\nHost: a\r\nConnection: close, X-Hop, X-Forwarded-For\r\n' +
        'X-Hop: 1\r\nKeep-Alive: 300\r\nX-MiXed: \xe9\r\n\r\n',
    );
    expect(origin.received).not.toMatch(/x-hop|keep-alive:/i);
    expect(origin.received).toContain('X-MiXed: \xe9\r\nX-Forwarded-For: 127.0.0.1\r\n');
  });

  it('carries the body of a chunked GET, and of a POST that offers h2c', async () => {
    const echo = await startEcho();
    const client = await RawClient.connect((await proxyTo(echo.url)).port);
    client.send(
      'GET / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n3\r\nabc\r\n0\r\n\r\n',
    );
    await client.until('"body":"abc"');
    client.send(
      'POST / HTTP/1.1\r\nHost: a\r\nConnection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\n' +
        'HTTP2-Settings: AAMAAABk\r\nContent-Length: 5\r\n\r\nhello',
    );
    await client.until('"body":"hello"');
    expect(Object.keys(echo.requests[1].headers).join()).not.toMatch(/upgrade|http2/);
  });

  it('serves an HTTP/1.0 client with no Host from a server that delimits by closing', async () => {
    const origin = await rawOrigin((socket) => socket.end('HTTP/1.0 200 Fine\r\n\r\nold'));
    const axon = await proxyTo(origin.url);
    expect(await rawRequest(axon.port, 'GET / HTTP/1.0\r\n\r\n')).toMatch(
      / 200 Fine\r.*\r\n\r\nold$/s,
    );
    expect(await rawRequest(axon.port, GET)).toMatch(/3\r\nold\r\n0\r\n\r\n$|\r\n\r\nold$/);
  });

  it('answers pipelined requests in order', async () => {
    const axon = await proxyTo((await startEcho()).url);
    const some = ['/1', '/2'].map((path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`).join('');
    const replies = await rawRequest(axon.port, some + GET);
    expect(replies.match(/"url":"[^"]*"/g)).toEqual(['"url":"/1"', '"url":"/2"', '"url":"/"']);
  });

  it('carries many streams at once on one HTTP/2 connection', async () => {
    const echo = await startEcho();
    const axon = await startAxon(`${LISTEN}[routes."/"]\ntargets = ["${echo.url}"]`);
    const session = h2Session(axon.url);
    const paths = Array.from({ length: 100 }, (_, index) => `/${index}`);
    const replies = await Promise.all(
      paths.map((path) => textOf(session.request({ ':path': path }))),
    );
    expect(replies.map((text) => JSON.parse(text).url)).toEqual(paths);
  });
});
