import { createHash, randomBytes } from 'node:crypto';
import { createGunzip } from 'node:zlib';
import { startOrigin } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { PROTOCOLS, proxyTo } from './wire.fixture.js';

const MB = 1024 * 1024;

async function digest(chunks) {
  const hash = createHash('sha256');
  for await (const chunk of chunks) hash.update(chunk);
  return hash.digest('hex');
}

const sending = (bodies) => (request, response) => {
  const [, framing, index] = request.url.split('/');
  const body = bodies[index];
  response.setHeader('content-type', 'text/plain');
  if (framing === 'length') response.setHeader('content-length', body.length);
  for (let at = 0; at < body.length; at += 100_000) response.write(body.subarray(at, at + 100_000));
  response.end();
};

// The gateway reads large responses into memory that it uses again as soon as it can.
describe.each(PROTOCOLS)('large downloads side by side on $name', ({ open }) => {
  it.each([
    // 12 MB is more than the kernel holds for a reader that has stopped.
    ['a plain route', '', 12 * MB],
    ['header actions', 'response_headers = { add = { x-a = "b" } }', 12 * MB],
    ['a cache', 'cache = { default_ttl = "1h" }', MB - 1024],
    ['compression', 'compression = true', MB],
  ])('never mix, through %s', async (name, route, size) => {
    const bodies = Array.from({ length: 4 }, () => randomBytes(size));
    const axon = await proxyTo((await startOrigin(sending(bodies))).url, route);
    const expected = await Promise.all(bodies.map((body) => digest([body])));
    const begin = async (framing, index) => {
      const url = `${axon.url}/${framing}/${index}`;
      const { body } = await open(url, 'GET', { 'accept-encoding': 'gzip' }).response;
      return name === 'compression' ? body.pipe(createGunzip()) : body;
    };

    for (const framing of ['length', 'chunked']) {
      const stalled = await Promise.all([begin(framing, 0), begin(framing, 1)]);
      const fast = await Promise.all([2, 3].map((index) => begin(framing, index).then(digest)));
      expect([...(await Promise.all(stalled.map(digest))), ...fast]).toEqual(expected);
      expect(await begin(framing, 2).then(digest)).toBe(expected[2]);
    }
  });
});
