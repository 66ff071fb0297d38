import { randomBytes } from 'node:crypto';
import { constants } from 'node:http2';
import { createServer } from 'node:net';
import { Failure } from '@axon/core';
import { listen } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { bodyOf, largeBody, MB, openClient, plateau, until } from '../origin.fixture.js';
import { frame, http2Pair } from './http2.fixture.js';

const { NGHTTP2_CANCEL } = constants;
const noContent = (stream) => stream.respond({ ':status': 204 });

describe('an HTTP/2 exchange', () => {
  it('sends the target and fields as they are', async () => {
    const { fetch, streams } = await http2Pair(noContent);
    const headers = ['X-A', 'caf\xe9', 'X-A', '2', '__proto__', 'p', 'HTTP2-Settings', 'x'];
    await fetch({ method: 'DELETE', target: '/%2F//a?b=%20+&c', headers, acceptsTrailers: true });
    expect(streams[0].raw.slice(8)).toEqual([
      'x-a',
      'caf\xe9',
      'x-a',
      '2',
      '__proto__',
      'p',
      'te',
      'trailers',
    ]);
    expect(streams[0].raw).toEqual(
      expect.arrayContaining(['DELETE', '/%2F//a?b=%20+&c', 'app.test', 'http']),
    );
    expect(streams[0].endAfterHeaders).toBe(true);
  });

  it('combines a single-value field that is repeated', async () => {
    const { fetch, streams } = await http2Pair(noContent);
    await fetch({ headers: ['User-Agent', 'a', 'user-agent', 'b'] });
    expect(streams[0].raw.slice(8)).toEqual(['user-agent', 'a, b']);
  });

  it('refuses a field that cannot be sent, and carries on', async () => {
    const { fetch } = await http2Pair(noContent);
    expect((await fetch({ headers: [':bad', 'x'] })).code).toBe('bad_request');
    expect((await fetch({ method: 'OPTIONS', target: '*' })).status).toBe(204);
  });

  it('is full duplex, with 103 and trailers both ways', async () => {
    const { start } = await http2Pair((stream) => {
      let sum;
      stream.additionalHeaders({ ':status': 100 });
      stream.additionalHeaders({ ':status': 103, link: '</a>' });
      stream.respond({ 'set-cookie': ['a=1', 'b=\xe9'], date: 'now' }, { waitForTrailers: true });
      stream.on('trailers', (trailers) => (sum = trailers['x-sum']));
      stream.on('wantTrailers', () => stream.sendTrailers({ 'x-echo': sum })).pipe(stream);
    });
    const body = bodyOf(['a', ''], { open: true });
    const reply = start({ method: 'GET', body });
    await until(() => reply.text === 'a');
    body.reader.data(Buffer.from('b'));
    body.reader.end(['X-Sum', '7']);
    expect(await reply.done).toMatchObject({
      events: ['connected', 'informational', 'head', 'data', 'end'],
      interim: [[103, ['link', '</a>']]],
      headers: ['set-cookie', 'a=1', 'set-cookie', 'b=\xe9', 'date', 'now'],
      size: 2,
      trailers: ['x-echo', '7'],
    });
  });

  it('ends a headers-only reply in the same turn as its head', async () => {
    const { start } = await http2Pair((stream) =>
      stream.respond({ 'grpc-status': '5' }, { endStream: true }),
    );
    let afterHead;
    const on = (event) =>
      event === 'head' && process.nextTick(() => (afterHead = [...reply.events]));
    const reply = start({ method: 'POST', body: bodyOf(['a'], { open: true }) }, { on });
    await expect.poll(() => afterHead).toEqual(['connected', 'head', 'end']);
  });

  it.each([
    ['HEAD', 200],
    ['GET', 304],
  ])('%s answered %i may name a length', async (method, status) => {
    const { fetch } = await http2Pair((stream) =>
      stream.respond({ ':status': status, 'content-length': 50 }),
    );
    expect(await fetch({ method })).toMatchObject({ status, events: ['connected', 'head', 'end'] });
  });

  it('delivers a 413 that comes during an upload, and frees the stream', async () => {
    const { fetch, streams } = await http2Pair((stream) => {
      stream.respond({ ':status': 413 });
      stream.end('too big');
    });
    const reply = await fetch({ method: 'POST', body: largeBody(30) });
    expect(reply).toMatchObject({
      status: 413,
      size: 7,
      events: ['connected', 'head', 'data', 'end'],
    });
    await until(() => streams[0].closed);
  });

  it('applies back-pressure both ways and loses no byte', async () => {
    const { start } = await http2Pair((stream) => {
      stream.respond();
      stream.pipe(stream);
    });
    const body = largeBody(16);
    const reply = start({ method: 'POST', body }, { pausing: true });
    expect(await plateau(() => body.taken)).toBeLessThan(4 * MB);
    expect(await reply.trickle()).toMatchObject({
      size: 16 * MB,
      events: ['connected', 'head', 'data', 'end'],
    });
  });

  it('keeps a whole response when the connection is lost while paused', async () => {
    const content = randomBytes(MB / 2);
    const { start, seen } = await http2Pair((stream) => {
      const { session } = stream;
      stream.respond({}, { waitForTrailers: true });
      stream.on('wantTrailers', () => stream.sendTrailers({ a: 'b' }));
      stream
        .on('close', () => session.ping(() => session.destroy()))
        .resume()
        .end(content);
    });
    const reply = start({}, { pausing: true });
    await plateau(() => seen.closed);
    expect((await reply.trickle()).trailers).toEqual(['a', 'b']);
    expect(Buffer.concat(reply.chunks).equals(content)).toBe(true);
  });

  it.each(['cancel', 'body failure'])(
    'is reset with CANCEL on %s, and never looks complete',
    async (cause) => {
      let endedCleanly = false;
      const { start, streams } = await http2Pair((stream) => {
        stream.resume().on('end', () => (endedCleanly = !stream.closed));
      });
      const body = bodyOf(['a'], { open: true });
      const reply = start({ method: 'POST', body });
      await until(() => streams.length === 1);
      if (cause === 'cancel') reply.cancel();
      else body.reader.error(new Failure('request_timeout'));
      await until(() => streams[0].destroyed);
      expect([streams[0].rstCode, endedCleanly]).toEqual([NGHTTP2_CANCEL, false]);
      expect(reply.code).toBe(cause === 'cancel' ? undefined : 'request_timeout');
    },
  );

  it.each([
    [60_000, undefined],
    [80_000, 'upstream_invalid_response'],
  ])('with a head of %i bytes gives %s', async (size, code) => {
    const respond = (stream) =>
      stream.respond({ ':status': 204, a: Array(200).fill('a'.repeat(size / 200 - 33)) });
    const { fetch } = await http2Pair(respond, { maxSendHeaderBlockLength: MB });
    expect((await fetch()).code).toBe(code);
  });
});

describe('an HTTP/2 upstream', () => {
  const head = frame(1, 4, 1, [0x88]);
  const data = frame(0, 0, 1, [1, 2]);
  const reset = (code) => frame(3, 0, 1, [0, 0, 0, code]);
  const goaway = (last, code) => frame(7, 0, 0, [0, 0, 0, last, 0, 0, 0, code]);
  const CLOSE = Buffer.alloc(0);

  describe.each([false, true])('(upload open: %s)', (uploading) => {
    it.each([
      ['resets with NO_ERROR in mid-body', [head, data, reset(0)], 'upstream_closed'],
      ['resets with CANCEL in mid-body', [head, data, reset(8)], 'upstream_closed'],
      ['resets with INTERNAL_ERROR in mid-body', [head, data, reset(2)], 'upstream_closed'],
      ['resets with NO_ERROR before a head', [reset(0)], 'upstream_closed'],
      ['closes in mid-body', [head, data, CLOSE], 'upstream_closed'],
      ['closes before a head', [CLOSE], 'upstream_closed'],
      ['refuses the stream', [reset(7)], 'upstream_refused_stream'],
      ['refuses a stream that it has answered', [head, reset(7)], 'upstream_closed'],
      ['goes away before the stream', [goaway(0, 0)], 'upstream_refused_stream'],
      ['fails before the stream', [goaway(0, 2)], 'upstream_refused_stream'],
      ['fails after the stream', [goaway(1, 2)], 'upstream_closed'],
      ['fails after the stream with code 7', [goaway(1, 7)], 'upstream_closed'],
      ['goes away and closes', [goaway(1, 0), CLOSE], 'upstream_closed'],
      ['goes away but answers', [goaway(1, 0), head, frame(0, 1, 1, [1])], undefined],
      ['answers, then resets', [head, frame(0, 1, 1, [1]), reset(8)], undefined],
      [
        'sends less than its length',
        [frame(1, 4, 1, [0x88, 0x5c, 1, 0x39]), frame(0, 1, 1, [1])],
        'upstream_invalid_response',
      ],
      ['sends no status', [frame(1, 5, 1, [0x5c, 1, 0x30])], 'upstream_invalid_response'],
    ])('that %s', async (_name, frames, code) => {
      const server = createServer((socket) => {
        socket.write(frame(4, 0, 0));
        socket.on('data', function onRequest(chunk) {
          if (!chunk.includes('~~~~')) return;
          socket.off('data', onRequest).write(Buffer.concat(frames));
          if (frames.includes(CLOSE)) socket.end();
        });
      });
      const { fetch } = openClient((await listen(server)).port, { http2: true });
      const body = uploading ? bodyOf(['a'], { open: true }) : undefined;
      // Huffman coding would lengthen this value, so it shows in the bytes.
      const reply = await fetch({ method: 'POST', headers: ['mark', '~~~~'], body });
      expect(reply.code).toBe(code);
    });
  });
});
