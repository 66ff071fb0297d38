import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import {
  bodyOf,
  closingAfter,
  MB,
  OK,
  openClient,
  plateau,
  rawServer,
  replying,
  until,
} from '../origin.fixture.js';

const CHUNKED = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n';
const WHOLE = ['connected', 'head', 'data', 'end'];

describe('an HTTP/1.1 response', () => {
  it('keeps the case, order and bytes of fields', async () => {
    const headers = [
      'Set-Cookie',
      'a=1',
      'X-Name',
      'caf\xe9',
      'Content-Length',
      '2',
      'X-Empty',
      '',
      'Content-Disposition',
      '\xc3\xa0',
      'set-cookie',
      'b=2',
    ];
    const lines = headers.map((text, index) => (index % 2 ? `${text}\r\n` : `${text}: `)).join('');
    const { port } = await replying(`HTTP/1.1 299 Fine\r\n${lines}X-Pad: a \t\r\n\r\nok`);
    expect(await openClient(port).fetch()).toMatchObject({
      status: 299,
      reason: 'Fine',
      headers: [...headers, 'X-Pad', 'a'],
      trailers: undefined,
      events: WHOLE,
    });
  });

  it('relays 103 and trailers, and skips an unsolicited 100', async () => {
    const hundred = 'HTTP/1.1 100 Continue\r\n\r\n';
    const { port } = await replying(
      `${hundred}HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n${hundred}${CHUNKED}2\r\nok\r\n0\r\nX-Sum: 1\r\n\r\n`,
    );
    const { fetch } = openClient(port);
    for (const reply of [await fetch(), await fetch()]) {
      expect(reply).toMatchObject({
        interim: [[103, ['Link', '</a>']]],
        status: 200,
        trailers: ['X-Sum', '1'],
      });
      expect(reply.text).toBe('ok');
    }
  });

  it('relays a head before any content has come', async () => {
    const reply = openClient((await replying(CHUNKED)).port).start();
    await expect.poll(() => reply.events).toEqual(['connected', 'head']);
  });

  it.each([
    ['GET', 204, 'Trailer: X-Sum'],
    ['GET', 204, 'Transfer-Encoding: chunked'],
    ['GET', 204, 'Content-Length: 50'],
    ['GET', 304, 'Content-Length: 50'],
    ['GET', 304, 'Transfer-Encoding: chunked'],
    ['HEAD', 200, 'Content-Length: 50'],
    ['HEAD', 200, 'Transfer-Encoding: chunked'],
  ])('to %s, %i with %s ends with its head', async (method, status, field) => {
    const { fetch } = openClient((await replying(`HTTP/1.1 ${status} X\r\n${field}\r\n\r\n`)).port);
    const expected = { status, headers: field.split(': '), events: ['connected', 'head', 'end'] };
    expect([await fetch({ method }), await fetch({ method })]).toMatchObject([expected, expected]);
  });

  it.each(['HTTP/1.0 200 OK\r\n\r\nok', 'HTTP/1.1 200\r\n\r\nok', OK.replace('1.1', '1.0')])(
    'may end by closing: %j',
    async (bytes) => {
      const { fetch } = openClient((await closingAfter(bytes)).port);
      const expected = { size: 2, events: WHOLE };
      expect([await fetch(), await fetch()]).toMatchObject([expected, expected]);
    },
  );

  it.each([
    ['a length', `HTTP/1.1 200 OK\r\nContent-Length: ${10 * MB}\r\n\r\n`, ''],
    ['chunks', `${CHUNKED}a00000\r\n`, '\r\n0\r\n\r\n'],
    ['no framing', 'HTTP/1.0 200 OK\r\n\r\n', ''],
  ])('of 10 MB with %s, closed while paused, loses no byte', async (_name, before, after) => {
    const content = randomBytes(10 * MB).toString('latin1');
    const { port } = await closingAfter(before + content + after);
    const reply = await openClient(port).start({}, { pausing: true }).trickle();
    expect(reply.events).toEqual(WHOLE);
    expect(reply.text === content).toBe(true);
  });

  it('is read no faster than the handler takes it', async () => {
    let written = 0;
    const { port } = await rawServer((socket) => {
      const more = (error) => {
        if (!error && written < 64 * MB) socket.write(Buffer.alloc(MB), more);
        written += MB;
      };
      socket.write('HTTP/1.0 200 OK\r\n\r\n', more);
    });
    const reply = openClient(port).start({}, { pausing: true });
    expect(await plateau(() => written)).toBeLessThan(32 * MB);
    reply.cancel();
  });

  it('holds back small chunks that were read together', async () => {
    const { port } = await closingAfter(`${CHUNKED}${'1\r\nx\r\n'.repeat(50)}0\r\nA: b\r\n\r\n`);
    const reply = await openClient(port).start({}, { pausing: true }).trickle();
    expect(reply).toMatchObject({ size: 50, trailers: ['A', 'b'] });
  });

  it('survives a reset that comes after its last byte, while paused', async () => {
    const server = await replying('HTTP/1.1 413 No\r\nContent-Length: 4\r\n\r\nab');
    const body = bodyOf(['x'], { open: true });
    const reply = openClient(server.port).start({ method: 'POST', body }, { pausing: true });
    await until(() => reply.paused);
    server.sockets[0].write('cd');
    await plateau(() => 1);
    server.sockets[0].resetAndDestroy();
    await plateau(() => server.closed);
    expect(await reply.trickle()).toMatchObject({ size: 4, events: WHOLE });
  });

  describe.each(['end', 'resetAndDestroy'])('cut by %s in mid-body', (cut) => {
    it.each([
      'HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\nab',
      'HTTP/1.0 200 OK\r\nContent-Length: 9\r\n\r\nab',
      `${CHUNKED}2\r\nab\r\n`,
      'HTTP/1.1 200 OK\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n',
      ...(cut === 'end' ? [] : ['HTTP/1.0 200 OK\r\n\r\nab']),
    ])('is an error: %j', async (bytes) => {
      const server = await replying(bytes);
      const reply = openClient(server.port).start();
      await until(() => reply.size === 2);
      server.sockets[0][cut]();
      expect((await reply.done).code).toBe('upstream_closed');
    });
  });

  it.each([
    ['not HTTP', 'hi\n'],
    ['binary', '\x00\x00\x12\x04\x00\x00\x00\x00\x00\xff\xfe'],
    ['a bad status', 'HTTP/1.1 2x0 OK\r\n\r\n'],
    ['a status under 100', 'HTTP/1.1 099 OK\r\n\r\n'],
    ['a bad field', 'HTTP/1.1 200 OK\r\nA b: c\r\n\r\n'],
    ['two lengths', 'HTTP/1.1 200 OK\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nab'],
    [
      'a length and chunks',
      'HTTP/1.1 200 OK\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n',
    ],
    ['a bad chunk', `${CHUNKED}zz\r\n`],
    ['an oversized head', `HTTP/1.1 200 OK\r\nA: ${'a'.repeat(70_000)}\r\n\r\n`],
    ['an endless interim head', `HTTP/1.1 100 Continue\r\nA: ${'a'.repeat(70_000)}`],
    ['an unasked upgrade', 'HTTP/1.1 101 Go\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n'],
    ['a bare 101', 'HTTP/1.1 101 Go\r\n\r\n'],
  ])('that is %s is invalid', async (_name, bytes) => {
    const server = await replying(bytes);
    expect((await openClient(server.port).fetch()).code).toBe('upstream_invalid_response');
    await until(() => server.closed === 1);
  });

  it('may have a head as large as the limit allows', async () => {
    const { port } = await replying(`HTTP/1.1 204 OK\r\nA: ${'a'.repeat(60_000)}\r\n\r\n`);
    expect((await openClient(port).fetch()).headers[1]).toHaveLength(60_000);
  });
});
