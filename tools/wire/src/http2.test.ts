import { once } from 'node:events';
import { constants, type ClientHttp2Stream } from 'node:http2';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { FakeClock } from '@axon/core/testing';
import { RawClient } from '@axon/testing';
import { echo, hold, readBody, reply, serve } from './gateway.fixture.js';

const POST = { ':method': 'POST', ':path': '/p' };

function outcome(stream: ClientHttp2Stream) {
  const seen = { text: '', head: {}, raw: [], flags: 0, hints: [] as unknown[], trailers: {} };
  stream.on('response', (head, flags, raw) => Object.assign(seen, { head, flags, raw }));
  stream.on('headers', (head) => seen.hints.push(head[':status']));
  stream.on('trailers', (trailers) => (seen.trailers = trailers));
  stream.on('data', (chunk) => (seen.text += chunk.toString('latin1'))).on('error', hold);
  return new Promise<typeof seen & { code: number }>((resolve) =>
    stream.on('close', () => resolve({ ...seen, code: stream.rstCode })),
  );
}

function frame(type: number, flags: number, id: number, payload = '') {
  const head = Buffer.alloc(9);
  head.writeUIntBE(payload.length, 0, 3);
  head.set([type, flags], 3);
  head.writeUInt32BE(id, 5);
  return head.toString('latin1') + payload;
}
const PREFACE = `PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n${frame(4, 0, 0)}`;
const GET_BLOCK = '\x82\x86\x84\x01\x01a';
const POST_BLOCK = '\x83\x86\x84\x01\x01a';
const reset = (id: number, code: number) => frame(3, 0, id, `\0\0\0${String.fromCharCode(code)}`);

test('a request keeps its bytes and repeats, with the authority as its host', async () => {
  const gateway = await serve();
  const headers = { ':path': '/a%2F?b', ':authority': 'a', host: 'b', 'x-a': ['\xe9', '2'] };
  await outcome((await gateway.session()).request(headers));
  expect(await gateway.next()).toMatchObject({
    protocol: 'h2',
    target: '/a%2F?b',
    headers: ['host', 'a', 'x-a', '\xe9', 'x-a', '2'],
    body: undefined,
  });
  await expect.poll(() => gateway.closes).toEqual([true]);
});

test('fields that HTTP/2 forbids still give a clean 200', async () => {
  const fields = [
    ...['Connection', 'close', 'Keep-Alive', '5', 'Transfer-Encoding', 'chunked', 'Date', 'd'],
    ...['ETag', '"a"', 'etag', '"b"', 'Content-Language', 'en', 'Content-Language', 'fr'],
    ...['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2', 'Content-Disposition', ' \xc3\xa0 '],
  ];
  const gateway = await serve((exchange) => reply(exchange, 'ok', 200, fields));
  const { raw, text } = await outcome((await gateway.session()).request());
  expect(text).toBe('ok');
  expect(raw).toEqual([
    ...[':status', '200', 'date', 'd', 'etag', '"a"', 'content-language', 'en, fr'],
    ...['set-cookie', 'a=1', 'set-cookie', 'b=2', 'content-disposition', '\xc3\xa0'],
  ]);
});

test.each([
  ['GET', 204, undefined],
  ['GET', 304, '50'],
  ['HEAD', 200, '50'],
])('%s answered with %i has no content', async (method, status, length) => {
  const fields = ['Content-Length', '50', 'Trailer', 'x'];
  const gateway = await serve((exchange) => reply(exchange, 'dropped', status, fields));
  const { head, text, code } = await outcome(
    (await gateway.session()).request({ ':method': method }),
  );
  expect([head[':status'], head['content-length'], text, code]).toEqual([status, length, '', 0]);
  await expect.poll(() => gateway.closes).toEqual([true]);
});

test('a head that ends in its own turn is a single frame', async () => {
  const gateway = await serve(({ response }) => {
    response.head(200, ['grpc-status', '5']);
    process.nextTick(() => response.end());
  });
  const { head, flags } = await outcome((await gateway.session()).request(POST).end());
  expect([head['grpc-status'], flags & constants.NGHTTP2_FLAG_END_STREAM]).toEqual(['5', 1]);
  await expect.poll(() => gateway.closes).toEqual([true]);
});

test('100, hints, a lone head and trailers both ways all arrive', async () => {
  const gateway = await serve(hold);
  const session = await gateway.session();
  const stream = session.request({ ...POST, expect: '100-continue' }, { waitForTrailers: true });
  stream.on('continue', () => stream.end('ab'));
  stream.on('wantTrailers', () => stream.sendTrailers({ 'x-sum': '1' }));
  const result = outcome(stream);
  const exchange = await gateway.next();
  expect(await readBody(exchange)).toEqual({ text: 'ab', trailers: ['x-sum', '1'] });
  exchange.response.informational(103, ['Link', '</a>']);
  exchange.response.head(200, []);
  await once(stream, 'response');
  exchange.response.end(Buffer.from('ok'), ['grpc-status', '0']);
  const expected = { hints: [100, 103], text: 'ok', trailers: { 'grpc-status': '0' }, code: 0 };
  expect(await result).toMatchObject(expected);
  await expect.poll(() => gateway.closes).toEqual([true]);
});

test('an abort is an error reset, with no end of stream before it', async () => {
  const gateway = await serve(hold);
  const client = await gateway.send(PREFACE + frame(1, 5, 1, GET_BLOCK));
  const { response } = await gateway.next();
  response.head(200, []);
  response.write(Buffer.from('part'));
  await client.until('part');
  response.abort();
  const text = await client.until(reset(1, 2));
  expect(text.endsWith(frame(0, 0, 1, 'part') + reset(1, 2))).toBe(true);
  await expect.poll(() => gateway.closes).toEqual([false]);
});

test.each([
  ['a cancel', '', reset(1, 8)],
  ['a reset with no error', '', reset(1, 0)],
  ['an end before the declared length', '\x0f\x0d\x019', frame(0, 1, 1)],
  ['a closed connection', '', undefined],
])('an upload stopped by %s is an error', async (_, length, ending) => {
  const gateway = await serve(hold);
  const client = await gateway.send(
    PREFACE + frame(1, 4, 1, POST_BLOCK + length) + frame(0, 0, 1, 'ab'),
  );
  const read = readBody(await gateway.next());
  if (ending) client.send(ending);
  else client.socket.end();
  expect((await read).error).toBe('client_closed');
  await expect.poll(() => gateway.closes).toEqual([false]);
});

test('large transfers go both ways at once', async () => {
  const gateway = await serve(echo);
  const session = await gateway.session({ maxSessionMemory: 200 });
  const upload = () => outcome(session.request(POST).end(Buffer.alloc(12e6, 'x')));
  const results = await Promise.all([upload(), upload(), upload()]);
  expect(results.map(({ text }) => text.length)).toEqual(Array(3).fill(12e6 + 3));
  await expect.poll(() => gateway.closes).toEqual([true, true, true]);
});

test('an early response lets a 30 MB upload finish', async () => {
  const gateway = await serve((exchange) => reply(exchange, 'too big', 413));
  const stream = (await gateway.session({ maxSessionMemory: 200 }))
    .request(POST)
    .end(Buffer.alloc(30e6));
  expect(await outcome(stream)).toMatchObject({
    head: { ':status': 413 },
    text: 'too big',
    code: 0,
  });
  expect(gateway.closes).toEqual([true]);
});

test('an upload that stalls after an early response is reset with no error', async () => {
  const clock = new FakeClock();
  const gateway = await serve((exchange) => reply(exchange, 'no', 401), {}, clock);
  const client = await gateway.send(PREFACE + frame(1, 4, 1, POST_BLOCK));
  await expect.poll(() => gateway.closes).toEqual([true]);
  clock.advance(2000);
  expect(await client.until(reset(1, 0))).toContain('no');
});

test('large headers get 431 and CONNECT 501, on a connection that lives on', async () => {
  const gateway = await serve(reply, { limits: { maxHeaderSize: 8192 } });
  const session = await gateway.session();
  const status = async (head) => (await outcome(session.request(head).end())).head[':status'];
  expect(await status({ 'x-a': 'a'.repeat(9000) })).toBe(431);
  expect(await status({ ':method': 'CONNECT', ':authority': 'localhost:1' })).toBe(501);
  expect(await status({ a: Array(500).fill('1') })).toBe(200);
  expect(gateway.exchanges.map(({ headers }) => headers.length)).toEqual([1002]);
});

test.each([
  ['held', hold],
  ['answered at once', reply],
])('streams opened, %s and reset in a loop close that connection only', async (_, answer) => {
  const gateway = await serve(answer);
  const other = await gateway.session();
  const pair = (_: unknown, n: number) => frame(1, 5, 2 * n + 1, GET_BLOCK) + reset(2 * n + 1, 8);
  const client = await gateway.send(PREFACE + Array.from({ length: 3000 }, pair).join(''));
  await client.closed;
  expect(gateway.exchanges.length).toBeLessThan(1100);
  const before = gateway.exchanges.length;
  void outcome(other.request());
  await expect.poll(() => gateway.exchanges.length).toBe(before + 1);
});

test('headers that never finish close the connection, even beside a live stream', async () => {
  const gateway = await serve(hold, { limits: { headerTimeoutMs: 1000, idleTimeoutMs: 0 } });
  const client = await gateway.send(PREFACE + frame(1, 5, 1, GET_BLOCK) + frame(1, 1, 3, '\x82'));
  await client.closed;
  await expect.poll(() => gateway.closes).toEqual([false]);
});

test('the idle timeout spares an open stream, then sends GOAWAY', async () => {
  const clock = new FakeClock();
  const gateway = await serve(hold, {}, clock);
  const session = await gateway.session();
  const result = outcome(session.request());
  const exchange = await gateway.next();
  clock.advance(3_600_000);
  reply(exchange);
  expect((await result).text).toBe('ok');
  await expect.poll(() => gateway.closes).toEqual([true]);
  clock.advance(75_000);
  expect((await once(session, 'goaway'))[0]).toBe(0);
  await expect.poll(gateway.connections).toBe(0);
});

test('stopping sends GOAWAY and finishes the open streams', async () => {
  const gateway = await serve(hold);
  const session = await gateway.session();
  const result = outcome(session.request());
  const exchange = await gateway.next();
  const stopped = gateway.listeners.stop(50_000);
  await once(session, 'goaway');
  reply(exchange, 'x'.repeat(1e6));
  expect((await result).text).toHaveLength(1e6);
  await stopped;
  await expect.poll(() => gateway.closes).toEqual([true]);
});

test('a preface split across packets is recognised; with HTTP/2 off it is refused', async () => {
  const gateway = await serve();
  const client = await gateway.send('PRI * HT');
  await expect.poll(gateway.connections).toBe(1);
  await client.send(PREFACE.slice(8) + frame(1, 5, 1, GET_BLOCK)).until('ok');
  await gateway.reload({ protocols: { http2: false } });
  expect(await (await gateway.send(PREFACE)).untilClosed()).toMatch(/^HTTP\/1.1 400/);
});

test('after GOAWAY, a client that never closes is dropped', async () => {
  const clock = new FakeClock();
  const gateway = await serve(reply, {}, clock);
  const socket = connect({ port: gateway.port, host: '127.0.0.1', allowHalfOpen: true });
  await new RawClient(socket).send(PREFACE + frame(1, 5, 1, GET_BLOCK)).until('ok');
  const stopped = gateway.listeners.stop(3_600_000);
  await once(socket, 'end');
  await expect.poll(() => (clock.advance(100), gateway.connections())).toBe(0);
  await stopped;
  socket.destroy();
});
