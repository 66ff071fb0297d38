import { describe, expect, it } from 'vitest';
import {
  bodyOf,
  closingAfter,
  OK,
  openClient,
  plateau,
  rawServer,
  replying,
  until,
} from '../origin.fixture.js';

describe('HTTP/1.1 connections', () => {
  it('are reused, after HEAD and after a body too', async () => {
    const server = await rawServer((socket, count) =>
      socket.write(count === 2 ? OK.slice(0, -2) : OK),
    );
    const { fetch } = openClient(server.port);
    await fetch();
    await fetch({ method: 'HEAD' });
    await fetch({ method: 'POST', body: bodyOf(['ab'], { length: 2 }) });
    expect((await fetch()).text).toBe('ok');
    expect(server.sockets).toHaveLength(1);
  });

  it('are reused after a response that ended paused', async () => {
    const server = await replying(OK);
    const { start, fetch } = openClient(server.port);
    await start({}, { pausing: true }).done;
    expect((await fetch()).text).toBe('ok');
    expect(server.sockets).toHaveLength(1);
  });

  it('are opened for concurrent requests and for freshConnection', async () => {
    const server = await replying(OK);
    const { fetch } = openClient(server.port);
    await Promise.all([fetch(), fetch()]);
    await fetch({ freshConnection: true });
    expect(server.sockets).toHaveLength(3);
  });

  it.each([
    ['end', '', 'upstream_stale_connection'],
    ['resetAndDestroy', '', 'upstream_stale_connection'],
    ['end', 'HTTP/1.1 2', 'upstream_closed'],
    ['end', 'HTTP/1.1 100 Continue\r\n\r\n', 'upstream_closed'],
  ])('that were reused and %s after %j give %s', async (cut, bytes, code) => {
    const server = await rawServer((socket, count) =>
      count === 1 ? socket.write(OK) : socket[cut](bytes),
    );
    const { fetch } = openClient(server.port);
    await fetch();
    expect((await fetch()).code).toBe(code);
    expect(server.heads).toBe(2);
  });

  it('that are new and close are not stale, and a POST is not sent again', async () => {
    const server = await closingAfter('');
    const reply = await openClient(server.port).fetch({ method: 'POST', body: bodyOf(['a']) });
    expect(reply.code).toBe('upstream_closed');
    expect(server.heads).toBe(1);
  });

  it('that closed before anything was written are replaced unnoticed', async () => {
    const server = await replying(OK);
    const { fetch } = openClient(server.port);
    await fetch();
    await new Promise(setImmediate);
    server.sockets[0].destroy();
    const reply = await fetch({ method: 'POST', body: bodyOf(['ab'], { length: 2 }) });
    expect(reply.events).toEqual(['connected', 'head', 'data', 'end']);
    expect(server.received).toMatch(/\r\n\r\nab$/);
  });

  it('never pass bytes left over from one response to the next request', async () => {
    const { fetch } = openClient(
      (await replying(`${OK}HTTP/1.1 500 Extra\r\nContent-Length: 0\r\n\r\n`)).port,
    );
    expect([await fetch(), await fetch()]).toMatchObject([{ status: 200 }, { status: 200 }]);
  });

  it.each(['connected', 'head', 'data'])(
    'close on a cancel from inside %s, with no reconnect',
    async (moment) => {
      const server = await replying('HTTP/1.0 200 OK\r\n\r\nab');
      const reply = openClient(server.port).start(
        {},
        { on: (event) => event === moment && reply.cancel() },
      );
      await until(() => server.closed === 1);
      expect(await plateau(() => server.sockets.length)).toBe(1);
      expect(reply.events.at(-1)).toBe(moment);
    },
  );

  it('close on a cancel while waiting for the response', async () => {
    const server = await rawServer(() => {});
    const reply = openClient(server.port).start({
      method: 'POST',
      body: bodyOf(['a'], { open: true }),
    });
    await until(() => server.heads === 1);
    reply.cancel();
    await until(() => server.closed === 1);
    expect(reply.events).toEqual(['connected']);
  });

  it('are left alone by a cancel after the end', async () => {
    const server = await replying(OK);
    const { fetch, start } = openClient(server.port);
    const first = await fetch();
    const second = start();
    first.cancel();
    expect((await second.done).text).toBe('ok');
    expect(server.sockets).toHaveLength(1);
  });

  it('close with the client: idle ones at once, busy ones when done', async () => {
    const server = await rawServer((socket, count) => count > 1 && socket.write(OK));
    const { client, start, fetch } = openClient(server.port);
    const busy = start();
    await until(() => server.heads === 1);
    await fetch();
    client.close();
    await until(() => server.closed === 1);
    server.sockets[0].write(OK);
    expect((await busy.done).text).toBe('ok');
    await until(() => server.closed === 2);
  });
});
