import { describe, expect, test } from 'vitest';
import { Failure } from '../../failure.js';
import { compileContext, fakeCall } from '../../testing/index.js';
import { compileCompression } from './compression.js';
import { MAX_ENCODERS } from './encoder-pool.js';
import { FLUSH_DELAY_MS } from './encoding-sink.js';

const TEXT = ['Content-Type', 'text/html; charset=utf-8'];
const SIZED = [...TEXT, 'Content-Length', '10'];
const EVENTS = ['Content-Type', 'text/event-stream'];
const VARY = ['Vary', 'Accept-Encoding'];

/** Records what it is told; the test plays its output. */
class FakeEncoder {
  log = [];
  hasRoom = true;
  constructor(readonly output) {}
  write = (chunk) => (this.log.push(`${chunk}`), this.hasRoom);
  flush = () => this.log.push('flush');
  end = () => this.log.push('end');
  resume = () => this.log.push('resume');
  destroy = () => this.log.push('destroy');
}

async function route() {
  const encoders = [];
  const create = (_, output) => encoders[encoders.push(new FakeEncoder(output)) - 1];
  const context = compileContext({ compressors: async () => ({ codings: ['gzip'], create }) });
  const stage = await compileCompression({ minSize: 10 }, context);
  const begin = (headers, status = 200, request = {}, method = 'GET') => {
    const made = fakeCall({ method, headers: { 'accept-encoding': 'gzip', ...request } });
    stage(made.call);
    made.call.response.head(status, [...headers]);
    return { ...made, source: made.call.response };
  };
  return { begin, encoders, clock: context.ports.clock };
}

describe('the head', () => {
  test.each(['GET', 'HEAD'])('of a %s says what changed', async (method) => {
    const { begin, encoders } = await route();
    const stale = ['Accept-Ranges', 'bytes', 'Content-Digest', 'sha-256=:AA==:'];
    const { response } = begin(
      [...SIZED, ...stale, 'Vary', 'Origin', 'ETag', '"a"'],
      200,
      {},
      method,
    );
    expect(response.headers).toEqual(
      TEXT.concat('Vary', 'Origin, Accept-Encoding', 'Content-Encoding', 'gzip', 'ETag', 'W/"a"'),
    );
    expect(encoders).toHaveLength(method === 'GET' ? 1 : 0);
  });

  test.each([
    [200, [...TEXT, 'Content-Length', '9']],
    [200, [...SIZED, 'Content-Encoding', 'br']],
    [200, [...SIZED, 'Cache-Control', 'public, No-Transform']],
    [200, ['Content-Type', 'image/png']],
    [200, ['Content-Type', 'application/grpc+json']],
    [200, []],
    [101, TEXT],
    [204, TEXT],
  ])('of a %i with %j is left alone', async (status, headers) => {
    expect((await route()).begin(headers, status).response.headers).toEqual(headers);
  });

  test.each([
    [206, {}],
    [200, { 'accept-encoding': 'br' }],
    [200, { 'cache-control': 'no-transform' }],
  ])('of a %i for %j only gains Vary', async (status, request) => {
    const { response } = (await route()).begin(SIZED, status, request);
    expect(response.headers).toEqual([...SIZED, ...VARY]);
  });

  test.each([
    [{ 'if-none-match': 'W/"a"' }, ['ETag', 'W/"a"', ...VARY]],
    [{ 'if-none-match': '"a"' }, ['ETag', '"a"']],
    [{ 'if-none-match': '"a"', 'accept-encoding': '' }, ['ETag', '"a"', ...VARY]],
  ])('of a 304 agrees with what the client holds: %j', async (request, headers) => {
    expect((await route()).begin(['ETag', '"a"'], 304, request).response.headers).toEqual(headers);
  });
});

describe('a response of unknown length', () => {
  test('goes out plain when it proves small', async () => {
    const { begin, clock } = await route();
    const { source, response } = begin(TEXT);
    source.write(Buffer.from('1234'));
    source.end(Buffer.from('56789'), ['x-sum', '1']);
    expect([response.text, response.trailers]).toEqual(['123456789', ['x-sum', '1']]);
    expect([response.header('content-encoding'), clock.pendingTimers]).toEqual([undefined, 0]);
  });

  test('is compressed once it is large enough, and keeps its trailers', async () => {
    const { begin, encoders, clock } = await route();
    const { source, response } = begin(TEXT);
    source.write(Buffer.from('1234'));
    source.end(Buffer.from('567890'), ['x-sum', '1', 'Content-Digest', 'sha-256=:AA==:']);
    encoders[0].output.data(Buffer.from('packed'));
    encoders[0].output.end();
    expect(encoders[0].log).toEqual(['1234', '567890', 'end', 'destroy']);
    expect([response.text, response.trailers]).toEqual(['packed', ['x-sum', '1']]);
    expect(clock.pendingTimers).toBe(0);
  });

  test('is not held up by a source that is quiet, or that trickles', async () => {
    const { begin, encoders, clock } = await route();
    const { source, response } = begin(TEXT);
    clock.advance(FLUSH_DELAY_MS);
    expect(response.header('content-encoding')).toBe('gzip');
    for (const text of 'abc') {
      source.write(Buffer.from(text));
      clock.advance(FLUSH_DELAY_MS / 2);
    }
    clock.advance(1000);
    expect(encoders[0].log).toEqual(['a', 'b', 'flush', 'c', 'flush']);
  });

  test('is cut short when its source dies', async () => {
    const { call, response } = (await route()).begin(TEXT);
    call.fail(new Failure('upstream_closed'));
    expect([response.status, response.ending]).toEqual([200, 'aborted']);
  });
});

test('an event stream waits for no timer', async () => {
  const { begin, encoders } = await route();
  const { source, response } = begin(EVENTS);
  expect(response.status).toBe(200);
  source.write(Buffer.from('a'));
  expect(encoders[0].log).toEqual(['a', 'flush']);
});

test('a slow client pauses the encoder, and a full encoder the source', async () => {
  const { begin, encoders } = await route();
  const { source, response } = begin(SIZED);
  const [encoder] = encoders;
  response.full = true;
  encoder.hasRoom = false;
  expect(encoder.output.data(Buffer.from('packed'))).toBe(false);
  expect(source.write(Buffer.from('a'))).toBe(false);
  source.onDrain(() => encoder.log.push('source woken'));
  response.drain();
  encoder.output.drain();
  encoder.output.drain();
  expect(encoder.log).toEqual(['a', 'resume', 'source woken']);
});

test.each([
  ['the client leaves', ({ exchange }) => exchange.close(), undefined],
  ['the source dies', ({ source }) => source.abort(), 'aborted'],
  ['it fails', (_, encoder) => encoder.output.error(new Error('no memory')), 'aborted'],
])('the encoder is freed when %s', async (_, happen, ending) => {
  const { begin, encoders, clock } = await route();
  const made = begin(SIZED);
  made.source.write(Buffer.from('a'));
  happen(made, encoders[0]);
  expect(encoders[0].log).toEqual(['a', 'destroy']);
  expect([made.response.ending, clock.pendingTimers]).toEqual([ending, 0]);
});

test('past the bound responses go out plain, and event streams get only half of it', async () => {
  const { begin, encoders } = await route();
  const streams = Array.from({ length: MAX_ENCODERS }, () => begin(EVENTS));
  expect(encoders).toHaveLength(MAX_ENCODERS / 2);
  for (let count = 0; count < MAX_ENCODERS / 2; count += 1) begin(SIZED);
  const { source, response } = begin(SIZED);
  source.end(Buffer.from('0123456789'));
  expect([response.text, response.headers]).toEqual(['0123456789', [...SIZED, ...VARY]]);
  streams[0].exchange.close();
  expect(begin(SIZED).response.header('content-encoding')).toBe('gzip');
});
