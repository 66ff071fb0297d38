import { createServer } from 'node:net';
import { listen } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { httpServer, openClient, until, watch } from '../origin.fixture.js';
import { frame, http2Pair } from './http2.fixture.js';
import { IDLE_MS, LINGER_MS, SILENCE_MS } from './session.js';

const answer = (stream) => stream.respond({ ':status': 204 });
const hold = () => {};

describe('HTTP/2 connections', () => {
  it('are shared, except by freshConnection', async () => {
    const { fetch, seen } = await http2Pair(answer);
    await Promise.all([fetch(), fetch(), fetch()]);
    await fetch();
    expect(seen.opened).toBe(1);
    await fetch({ freshConnection: true });
    expect(seen.opened).toBe(2);
  });

  it("grow in number at the peer's stream limit", async () => {
    const { start, seen, streams } = await http2Pair(hold, {
      settings: { maxConcurrentStreams: 2 },
    });
    const replies = Array.from({ length: 5 }, () => start());
    await until(() => streams.length === 5);
    streams.forEach(answer);
    for (const reply of replies) expect((await reply.done).status).toBe(204);
    expect(seen.opened).toBe(3);
  });

  it('do not multiply when the peer takes no streams', async () => {
    const { fetch, seen } = await http2Pair(hold, { settings: { maxConcurrentStreams: 0 } });
    expect((await fetch()).code).toBe('upstream_refused_stream');
    expect(seen.opened).toBe(1);
  });

  it('are replaced after GOAWAY', async () => {
    const { fetch, seen } = await http2Pair((stream) => {
      stream.session.goaway();
      setImmediate(() => answer(stream));
    });
    expect([await fetch(), await fetch()]).toMatchObject([{ status: 204 }, { status: 204 }]);
    expect(seen.opened).toBe(2);
  });

  it('are stale when lost after earlier use', async () => {
    const { fetch, seen } = await http2Pair((stream, _headers, count) =>
      count === 2 ? stream.session.destroy() : answer(stream),
    );
    await fetch();
    await new Promise(setImmediate);
    expect((await fetch()).code).toBe('upstream_stale_connection');
    expect((await fetch()).status).toBe(204);
    expect(seen.opened).toBe(2);
  });

  it('close when idle, also after a cancel while paused', async () => {
    const { start, seen, clock } = await http2Pair((stream) => {
      stream.respond();
      stream.write(Buffer.alloc(200_000));
    });
    const reply = start({}, { pausing: true });
    await until(() => reply.paused);
    expect(clock.pendingTimers).toBe(0);
    reply.cancel();
    await until(() => clock.pendingTimers === 1);
    clock.advance(IDLE_MS);
    await until(() => seen.closed === 1);
  });

  it.each(['', 'garbage, not a frame'])(
    'are given up when a request got only %j',
    async (bytes) => {
      let requests = 0;
      const server = createServer({ allowHalfOpen: true }, (socket) => {
        socket.write(frame(4, 0, 0));
        socket.on(
          'data',
          (chunk) => chunk.includes('~~~~') && socket.write(bytes, () => (requests += 1)),
        );
      });
      const seen = watch(server);
      const { start, clock } = openClient((await listen(server)).port, { http2: true });
      const reply = start({ headers: ['mark', '~~~~'] });
      await until(() => requests === 1);
      clock.advance(SILENCE_MS);
      reply.cancel();
      start({ headers: ['mark', '~~~~'] });
      await until(() => requests === 2);
      expect(seen.opened).toBe(2);
      await expect.poll(() => (clock.advance(LINGER_MS), clock.pendingTimers)).toBe(0);
    },
  );

  it('close with the client once their streams are done', async () => {
    const { client, start, seen, streams } = await http2Pair(hold);
    const reply = start();
    await until(() => streams.length === 1);
    client.close();
    answer(streams[0]);
    expect((await reply.done).status).toBe(204);
    await until(() => seen.closed === 1);
  });

  it('fail safely to a server that speaks only HTTP/1.1', async () => {
    const { fetch } = openClient((await httpServer(hold)).port, { http2: true });
    expect(await fetch()).toMatchObject({ code: 'upstream_connect_failed', events: ['error'] });
  });

  it('wait for settings until the connect timeout, or until nobody waits', async () => {
    let prefaces = 0;
    const server = createServer((socket) => socket.once('data', () => (prefaces += 1)));
    const seen = watch(server);
    const { start, clock } = openClient((await listen(server)).port, { http2: true });
    const [first, second] = [start(), start()];
    await until(() => prefaces === 1);
    first.cancel();
    clock.advance(5000);
    expect((await second.done).code).toBe('upstream_connect_timeout');
    const third = start();
    await until(() => prefaces === 2);
    third.cancel();
    await until(() => seen.closed === 2);
    expect(clock.pendingTimers).toBe(0);
  });
});
