import { expect, test } from 'vitest';
import { rawRequest } from '@axon/testing';
import { GET, GET_AND_CLOSE, hold, reply, serve } from './gateway.fixture.js';

const withoutDate = (text: string) => text.replace(/Date: .*\r\n/g, '');
const bytes = (text: string) => Buffer.from(text, 'latin1');

test.each(['caf\xe9', 'caf\xc3\xa9'])('header bytes %j stay intact both ways', async (name) => {
  const gateway = await serve(hold);
  const client = await gateway.send(
    `GET /q/%2F?a=1;2&b HTTP/1.1\r\nHost: a\r\nX-A: ${name}\r\nx-a: 2\r\n\r\n`,
  );
  const { target, headers, body, response } = await gateway.next();
  expect([target, body]).toEqual(['/q/%2F?a=1;2&b', undefined]);
  expect(headers).toEqual(['Host', 'a', 'X-A', name, 'x-a', '2']);
  const cookies = ['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2'];
  response.head(200, ['Content-Length', '2', 'Content-Disposition', name, ...cookies], name);
  expect(withoutDate(await client.until('\r\n\r\n'))).toBe(
    `HTTP/1.1 200 ${name}\r\nContent-Disposition: ${name}\r\n` +
      'Set-Cookie: a=1\r\nSet-Cookie: b=2\r\nContent-Length: 2\r\n\r\n',
  );
});

test('a field or reason with a line break cannot split the response', async () => {
  const { port } = await serve(({ response }) => {
    response.head(200, ['X-A', '1\r\nX-Evil: 1', 'Bad Name', '1', 'X-B', '2'], 'OK\r\nX-Evil: 2');
    response.end();
  });
  expect(withoutDate(await rawRequest(port, GET_AND_CLOSE))).toBe(
    'HTTP/1.1 200 OK\r\nX-B: 2\r\nContent-Length: 0\r\nConnection: close\r\n\r\n',
  );
});

test.each([
  ['GET', 204, ['Trailer', 'x', 'Content-Length', '50'], '204 No Content\r\n'],
  ['GET', 304, ['Content-Length', '50'], '304 Not Modified\r\nContent-Length: 50\r\n'],
  ['HEAD', 200, ['Content-Length', '50'], '200 OK\r\nContent-Length: 50\r\n'],
  ['HEAD', 200, [], '200 OK\r\n'],
])('%s answered with %i %j has no content', async (method, status, headers, expected) => {
  const gateway = await serve((exchange) => {
    if (exchange.target === '/') reply(exchange);
    else reply(exchange, 'dropped', status, headers);
  });
  const text = await rawRequest(
    gateway.port,
    `${method} /a HTTP/1.1\r\nHost: a\r\n\r\n${GET_AND_CLOSE}`,
  );
  expect(withoutDate(text).split('HTTP/1.1 ')[1]).toBe(`${expected}\r\n`);
  expect(gateway.closes).toEqual([true, true]);
});

test('hints, chunks and trailers reach HTTP/1.1; HTTP/1.0 gets the content alone', async () => {
  const { port } = await serve(({ response }) => {
    response.informational(103, ['Link', '</a>']);
    response.head(200, ['Trailer', 'X-Sum']);
    response.write(bytes('one'));
    response.write(bytes(''));
    response.end(bytes('two'), ['X-Sum', '\xe9']);
  });
  expect(withoutDate(await rawRequest(port, GET_AND_CLOSE))).toBe(
    'HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 200 OK\r\nTrailer: X-Sum\r\n' +
      'Transfer-Encoding: chunked\r\nConnection: close\r\n\r\n' +
      '3\r\none\r\n3\r\ntwo\r\n0\r\nX-Sum: \xe9\r\n\r\n',
  );
  expect(withoutDate(await rawRequest(port, 'GET / HTTP/1.0\r\n\r\n'))).toBe(
    'HTTP/1.1 200 OK\r\nConnection: close\r\n\r\nonetwo',
  );
});

test('HTTP/1.0 keeps the connection when it asks to', async () => {
  const { port } = await serve();
  const text = await rawRequest(
    port,
    'GET / HTTP/1.0\r\nConnection: keep-alive\r\n\r\nGET / HTTP/1.0\r\n\r\n',
  );
  expect(text.match(/Connection: .*/g)).toEqual(['Connection: keep-alive', 'Connection: close']);
});

test('a head leaves in one piece with the content of its turn', async () => {
  const gateway = await serve(hold);
  const client = await gateway.send(GET);
  const first = new Promise<Buffer>((resolve) => client.socket.once('data', resolve));
  const { response } = await gateway.next();
  response.head(200, []);
  await Promise.resolve();
  response.write(bytes('event'));
  expect(String(await first)).toMatch(/^HTTP.*\r\n\r\n5\r\nevent\r\n$/s);
});

test('an abort cuts the connection with no last chunk', async () => {
  const gateway = await serve(({ response }) => {
    response.head(200, []);
    response.write(bytes('part'));
    response.abort();
    response.end();
  });
  expect(await rawRequest(gateway.port, GET)).toMatch(/4\r\npart\r\n$/);
  await expect.poll(() => gateway.closes).toEqual([false]);
});

test('an abort resets HTTP/1.0, where a close would mean complete', async () => {
  const gateway = await serve(hold);
  const client = await gateway.send('GET / HTTP/1.0\r\n\r\n');
  const error = new Promise((resolve) => client.socket.once('error', resolve));
  const { response } = await gateway.next();
  response.head(200, []);
  response.write(bytes('part'));
  await client.until('part');
  response.abort();
  expect(await error).toMatchObject({ code: 'ECONNRESET' });
});

test.each(['a', 'abcdef'])('content %j against a length of 3 is cut', async (text) => {
  const gateway = await serve((exchange) => reply(exchange, text, 200, ['Content-Length', '3']));
  expect(await rawRequest(gateway.port, GET)).not.toContain('abc');
  await expect.poll(() => gateway.closes).toEqual([false]);
});

test('a paused client holds the writer back and then gets every byte', async () => {
  const gateway = await serve(hold);
  const client = await gateway.send(GET_AND_CLOSE);
  client.socket.pause();
  const { response } = await gateway.next();
  const total = 10 * 2 ** 20;
  let written = 0;
  const pump = () => {
    while (written < total) {
      written += 1024;
      if (!response.write(Buffer.alloc(1024, 'x'))) return response.onDrain(pump);
    }
    response.end();
  };
  response.head(200, ['Content-Length', String(total)]);
  pump();
  expect(written).toBeLessThan(total);
  client.socket.resume();
  expect((await client.untilClosed()).split('\r\n\r\n')[1].length).toBe(total);
  expect(gateway.closes).toEqual([true]);
});

test('a response that has ended but is not being read can still be aborted', async () => {
  const gateway = await serve(hold);
  (await gateway.send(GET)).socket.pause();
  const { response } = await gateway.next();
  response.head(200, []);
  response.end(Buffer.alloc(64 * 2 ** 20));
  response.abort();
  await expect.poll(() => gateway.closes).toEqual([false]);
});

test('a closed exchange cannot touch the next one on its connection', async () => {
  const gateway = await serve(hold);
  const client = await gateway.send(GET + GET_AND_CLOSE);
  const first = await gateway.next();
  reply(first, 'one');
  const second = await gateway.next();
  reply(first, 'late');
  first.response.abort();
  reply(second, 'two');
  expect((await client.untilClosed()).match(/one|late|two/g)).toEqual(['one', 'two']);
});

test('a handler that throws costs one connection, and is logged', async () => {
  const gateway = await serve(() => {
    throw new Error('boom');
  });
  expect(await rawRequest(gateway.port, GET)).toBe('');
  expect(gateway.logger.lines.at(-1)).toMatchObject({ level: 'error', error: 'boom' });
});
