import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { Failure } from '@axon/core';
import { describe, expect, it, onTestFinished } from 'vitest';
import {
  bodyOf,
  httpServer,
  largeBody,
  MB,
  OK,
  openClient,
  plateau,
  rawServer,
  replying,
  until,
} from '../origin.fixture.js';

const START = 'HTTP/1.1\r\nhost: app.test\r\nconnection: keep-alive\r\n';

describe('an HTTP/1.1 request', () => {
  it.each([
    ['GET', '/q/%2F/a%2520b?a=1;2&b=&b=%20+&c'],
    ['GET', '//a/../b/\xc3\xa9?{|}'],
    ['OPTIONS', '*'],
    ['DELETE', '/no-framing'],
    ['PURGE', '/'],
  ])('%s %s is sent byte for byte', async (method, target) => {
    const server = await replying(OK);
    const { fetch } = openClient(server.port);
    await fetch({ method, target });
    await fetch();
    expect(server.received).toBe(`${method} ${target} ${START}\r\nGET / ${START}\r\n`);
  });

  it('keeps the case, order and bytes of fields', async () => {
    const server = await replying(OK);
    const headers = ['X-b', '1', 'x-A', 'caf\xe9 \xc3\xa0', 'X-b', ''];
    await openClient(server.port).fetch({ headers, acceptsTrailers: true });
    expect(server.received).toBe(
      `GET / ${START}X-b: 1\r\nx-A: caf\xe9 \xc3\xa0\r\nX-b: \r\nte: trailers\r\n\r\n`,
    );
  });

  it.each([
    ['GET', ['ab', '', 'cd'], undefined],
    ['POST', ['', 'ab', 'cd'], undefined],
    ['PUT', ['ab', 'cd'], 4],
    ['POST', [], 0],
  ])('%s carries %j with length %s', async (method, chunks, length) => {
    const { port } = await httpServer(async (request, response) => {
      response.end(`${request.method} ${(await request.toArray()).join('')}`);
    });
    const body = bodyOf(chunks, { length });
    const reply = await openClient(port).fetch({ method, body });
    expect(reply.text).toBe(`${method} ${chunks.join('')}`);
    expect(body.reader).toBeDefined();
  });

  it('streams a body of unknown length in chunks, while the response flows', async () => {
    const { port } = await httpServer((request, response) => {
      response.write(`${request.headers['transfer-encoding']}:`);
      request.pipe(response);
    });
    const body = bodyOf(['a'], { open: true });
    const reply = openClient(port).start({ method: 'POST', body });
    await until(() => reply.text === 'chunked:a');
    body.reader.data(Buffer.from('b'));
    body.reader.end();
    expect((await reply.done).text).toBe('chunked:ab');
  });

  it('takes the body no faster than the upstream does', async () => {
    let release;
    const { port } = await httpServer((request, response) => {
      let size = 0;
      release = () => request.on('data', (chunk) => (size += chunk.length));
      request.on('end', () => response.end(String(size)));
    });
    const body = largeBody(64);
    const reply = openClient(port).start({ method: 'POST', body });
    await until(() => release);
    expect(await plateau(() => body.taken)).toBeLessThan(32 * MB);
    release();
    expect((await reply.done).text).toBe(String(64 * MB));
  });

  it('is abandoned with the failure of its body, and never looks complete', async () => {
    const server = await rawServer(() => {});
    const body = bodyOf(['part'], { open: true });
    const reply = openClient(server.port).start({ method: 'POST', body });
    await until(() => server.received.endsWith('part'));
    const failure = new Failure('body_too_large');
    body.reader.error(failure);
    expect((await reply.done).failure).toBe(failure);
    await until(() => server.closed === 1);
    expect(server.received).toMatch(/part$/);
  });

  it.each([
    [{ headers: ['x', 'a\r\nb: c'] }, 'bad_request'],
    [{ target: '/a b' }, 'bad_request'],
    [{ method: 'CONNECT' }, 'not_supported'],
  ])('%j is refused without being sent', async (request, code) => {
    const server = await replying(OK);
    const { fetch } = openClient(server.port);
    await fetch();
    expect(await fetch(request)).toMatchObject({ events: ['error'], code });
    expect(server.heads).toBe(1);
  });

  // In its own process, so that the reset can land between two of our writes.
  it.each(['Content-Length: 7\r\n', ''])(
    'gets a 413 sent during a 30 MB upload (%j)',
    async (framing) => {
      const script = `
      const server = require('node:net').createServer((socket) => {
        socket.on('error', () => {}).once('data', () => socket.write(process.argv[1], () => socket.destroy()));
      }).listen(0, '127.0.0.1', () => console.log(String(server.address().port)));`;
      const child = spawn(process.execPath, [
        '-e',
        script,
        `HTTP/1.1 413 No\r\n${framing}\r\ntoo big`,
      ]);
      onTestFinished(() => void child.kill());
      const { fetch } = openClient(Number(await once(child.stdout, 'data')));
      for (let round = 0; round < 20; round += 1) {
        const { status, text, failure } = await fetch({ method: 'POST', body: largeBody(30) });
        expect({ status, text, failure }).toEqual({ status: 413, text: 'too big' });
      }
    },
  );

  it('gets an answer that was unread when a write failed', async () => {
    const server = await rawServer(() => {});
    const body = bodyOf(['a'], { open: true });
    const reply = openClient(server.port).start({ method: 'POST', body });
    await until(() => server.heads === 1);
    server.sockets[0].write('HTTP/1.1 413 No\r\nContent-Length: 2\r\n\r\nno');
    server.sockets[0].resetAndDestroy();
    // The reset is sent as the handle closes, and the next poll would read the answer.
    await once(server.sockets[0], 'close');
    body.reader.data(Buffer.from('b'));
    expect(await reply.done).toMatchObject({
      status: 413,
      size: 2,
      events: ['connected', 'head', 'data', 'end'],
    });
  });
});
