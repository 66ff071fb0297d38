import fc from 'fast-check';
import { expect, it } from 'vitest';
import { bodyOf, OK, openClient, rawServer } from '../origin.fixture.js';

const CHUNKS = 'Transfer-Encoding: chunked\r\n\r\n1\r\no\r\n1\r\nk\r\n0\r\nA: b\r\n\r\n';
const REPLIES = [
  OK,
  OK.replace('1.1', '1.0'),
  `HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Hints\r\nLink: a\r\n\r\nHTTP/1.1 200 OK\r\n${CHUNKS}`,
  `HTTP/1.1 200 OK\r\nConnection: close\r\n${CHUNKS}`,
];

const scenario = fc.record({
  reply: fc.constantFrom(...REPLIES),
  at: fc.nat(),
  // Absent: the reply is cut there instead.
  noise: fc.option(fc.uint8Array({ maxLength: 4 })),
  cut: fc.constantFrom('end', 'resetAndDestroy'),
  uploading: fc.boolean(),
  pausing: fc.boolean(),
});

it('gives every damaged reply one last word, and never takes a cut one for whole', async () => {
  let answer;
  const { start } = openClient((await rawServer((socket) => answer(socket))).port);
  const property = fc.asyncProperty(
    scenario,
    async ({ reply, at, noise, cut, uploading, pausing }) => {
      const whole = Buffer.from(reply);
      const split = at % whole.length;
      const bytes = Buffer.concat([
        whole.subarray(0, split),
        ...(noise ? [noise, whole.subarray(split)] : []),
      ]);
      answer = (socket) => socket.write(bytes, () => socket[cut]());
      const body = uploading ? bodyOf(['a'], { open: true }) : undefined;
      const request = { method: 'POST', body, freshConnection: true };
      const { events, failure } = await start(request, { pausing }).trickle();
      expect(events.at(-1)).toMatch(noise ? /^(end|error)$/ : /^error$/);
      expect(failure?.retry).not.toBe('safe');
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 400 });
});
