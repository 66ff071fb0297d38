import { expect, test } from 'vitest';
import { rawRequest } from '@axon/testing';
import { echo, GET, GET_AND_CLOSE, hold, readBody, reply, serve } from './gateway.fixture.js';

const post = (fields: string, rest = '') =>
  `POST /p HTTP/1.1\r\nHost: a\r\n${fields}\r\n\r\n${rest}`;
const CHUNKED = 'Transfer-Encoding: chunked';
const statuses = (text: string) => text.match(/(?<=HTTP\/1\.1 )\d+/g)?.map(Number);

test.each([
  ['a length and a coding', post(`Content-Length: 5\r\n${CHUNKED}`, '0\r\n\r\n'), 400],
  ['a coding and a length', post(`${CHUNKED}\r\nContent-Length: 5`, '0\r\n\r\n'), 400],
  ['two lengths', post('Content-Length: 1\r\nContent-Length: 2', 'ab'), 400],
  ['a signed length', post('Content-Length: +1', 'a'), 400],
  ['two hosts', post('Host: b'), 400],
  ['no host', 'GET / HTTP/1.1\r\n\r\n', 400],
  ['a blank before the colon', post('Transfer-Encoding : chunked', '0\r\n\r\n'), 400],
  ['a folded line', post('X-A: 1\r\n 2'), 400],
  ['a bare line feed', post('X-A: 1\nX-B: 2'), 400],
  ['an empty coding', post('Transfer-Encoding: '), 400],
  ['chunked twice', post(`${CHUNKED}\r\n${CHUNKED}`, '0\r\n\r\n'), 400],
  ['a coding without chunked', post('Transfer-Encoding: identity'), 400],
  ['chunked in HTTP/1.0', `POST / HTTP/1.0\r\n${CHUNKED}\r\n\r\n0\r\n\r\n`, 400],
  ['an unknown coding', post('Transfer-Encoding: gzip, chunked', '0\r\n\r\n'), 501],
  ['CONNECT', 'CONNECT localhost:1 HTTP/1.1\r\nHost: localhost:1\r\n\r\n', 501],
  ['an unknown expectation', post('Expect: magic'), 417],
  ['another version', 'GET / HTTP/2.0\r\nHost: a\r\n\r\n', 505],
  ['a head past the limit', post(`X-A: ${'a'.repeat(70_000)}`), 431],
])('%s is refused, and nothing after it is served', async (_, request, status) => {
  const gateway = await serve();
  expect(statuses(await rawRequest(gateway.port, request + GET))).toEqual([status]);
  expect(gateway.exchanges).toEqual([]);
  await expect.poll(gateway.connections).toBe(0);
});

test('thousands of fields all arrive', async () => {
  const gateway = await serve();
  await gateway.send(post(`${'a: 1\r\n'.repeat(3000)}Last: 1`));
  expect((await gateway.next()).headers).toHaveLength(2 * 3002);
});

test('a chunked GET keeps its content and trailers', async () => {
  const gateway = await serve(hold);
  await gateway.send(post(CHUNKED, '2\r\nab\r\n0\r\nX-Sum: 1\r\n\r\n').replace('POST', 'GET'));
  const exchange = await gateway.next();
  expect(exchange.body?.length).toBeUndefined();
  expect(await readBody(exchange)).toEqual({ text: 'ab', trailers: ['X-Sum', '1'] });
});

test('a broken chunk is an error, and closes the connection', async () => {
  const { port } = await serve(echo);
  const text = await rawRequest(port, post(CHUNKED, '2\r\nab\r\nzz\r\n') + GET);
  expect(text).toMatch(/^HTTP\/1.1 400.*Connection: close\r\n\r\nbad_request$/s);
});

test('an upload cut short is an error', async () => {
  const gateway = await serve(hold);
  const client = await gateway.send(post('Content-Length: 9', 'abc'));
  const read = readBody(await gateway.next());
  client.socket.end();
  expect((await read).error).toBe('client_closed');
  expect(gateway.closes).toEqual([false]);
});

test('100 Continue is sent once, when the content is read', async () => {
  const gateway = await serve(echo);
  const client = await gateway.send(post('Expect: 100-continue\r\nContent-Length: 2'));
  await client.until('100 Continue\r\n\r\n');
  expect(statuses(await client.send(`ab${GET_AND_CLOSE}`).untilClosed())).toEqual([100, 200, 200]);
  expect(client.received).toContain('/p=ab');
});

test('a refused request gets no 100', async () => {
  const { port } = await serve((exchange) => reply(exchange, 'no', 401));
  const text = await rawRequest(port, post('Expect: 100-continue\r\nContent-Length: 2'));
  expect(statuses(text)).toEqual([401]);
});

test.each([
  [413, [413]],
  [200, [200, 200]],
])('an early %i reaches a client that first sends all of 30 MB', async (status, expected) => {
  const gateway = await serve((exchange) => {
    exchange.body?.read({ data: () => false, end: hold, error: hold });
    setTimeout(() => reply(exchange, 'early', status), 20);
  });
  const { socket, ...client } = await gateway.send(post('Content-Length: 30000000'));
  let received = '';
  socket.on('data', (chunk) => (received += String(chunk))).pause();
  expect(await new Promise((sent) => socket.write(Buffer.alloc(30e6), sent))).toBeFalsy();
  socket.resume().write(GET_AND_CLOSE);
  await client.closed;
  expect(statuses(received)).toEqual(expected);
});

test.each([
  ['Content-Length: 2', 'ab'],
  [CHUNKED, '2\r\nab\r\n0\r\n\r\n'],
])('an offer of h2c with %s is an ordinary request', async (framing, content) => {
  const gateway = await serve(echo);
  const client = await gateway.send(post(`Connection: Upgrade\r\nUpgrade: h2c\r\n${framing}`));
  expect((await gateway.next()).takeOver).toBeUndefined();
  await client.send(content).until('/p=ab');
  expect(statuses(await client.send(GET_AND_CLOSE).untilClosed())).toEqual([200, 200]);
});

test('pipelined requests are answered in order, and a refusal waits its turn', async () => {
  const { port } = await serve((exchange) => void setTimeout(echo, 5, exchange));
  const text = await rawRequest(port, `${post('Content-Length: 2', 'ab')}${GET}nonsense\r\n\r\n`);
  expect(statuses(text)).toEqual([200, 200, 400]);
  expect(text).toMatch(/\/p=ab.*\/=/s);
});

test('a pipeline past the bound is answered up to it, and closed', async () => {
  const { port } = await serve();
  const text = await rawRequest(port, GET.repeat(1000));
  expect(statuses(text)).toHaveLength(129);
  expect(text).toMatch(/Connection: close\r\n\r\nok$/);
});

test('a client that half-closes still gets its responses', async () => {
  const gateway = await serve(hold);
  const client = await gateway.send(GET + GET);
  client.socket.end();
  await client.until('HTT');
  reply(await gateway.next(), 'one');
  reply(await gateway.next(), 'two');
  expect(await client.untilClosed()).toMatch(/^HTTP\/1.1 200 OK\r.*oneHTTP\/1.1 200 OK\r.*two$/s);
  expect(gateway.closes).toEqual([true, true]);
});

test.each(['before', 'during'])('a client that leaves %s the response is noticed', async (when) => {
  const gateway = await serve(hold);
  const client = await gateway.send(GET);
  const { response } = await gateway.next();
  if (when === 'during') {
    response.head(200, []);
    await client.until('\r\n\r\n');
  }
  client.socket.destroy();
  await expect.poll(() => [gateway.closes, gateway.connections()]).toEqual([[false], 0]);
});

const HANDSHAKE =
  'GET /ws HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: WebSocket\r\n\r\n';

test('a WebSocket handshake hands over the connection and the bytes after it', async () => {
  const gateway = await serve(({ response, takeOver }) => {
    if (!takeOver) return void (response.head(204, []), response.end());
    response.head(101, ['Upgrade', 'websocket', 'Connection', 'upgrade']);
    const channel = takeOver();
    channel.read({ data: (chunk) => channel.write(chunk), end: () => channel.end(), close: hold });
  });
  const client = await gateway.send(`${GET}${HANDSHAKE}early`);
  await client.until('early');
  client.socket.end('late');
  expect(await client.untilClosed()).toMatch(/204.*101 .*Connection: Upgrade\r\n\r\nearlylate$/s);
  await expect.poll(() => gateway.closes).toEqual([true, true]);
});

test('a refused handshake gets its response, and the connection closes', async () => {
  const { port } = await serve((exchange) => reply(exchange, 'who?', 401));
  expect(await rawRequest(port, HANDSHAKE)).toMatch(/^HTTP\/1.1 401.*close\r\n\r\nwho\?$/s);
});

test.each(['destroy', 'resetAndDestroy'] as const)(
  'a client that leaves a handshake by %s is noticed',
  async (leave) => {
    const gateway = await serve(hold);
    const client = await gateway.send(HANDSHAKE);
    await gateway.next();
    client.socket[leave]();
    await expect.poll(() => gateway.closes).toEqual([false]);
  },
);
