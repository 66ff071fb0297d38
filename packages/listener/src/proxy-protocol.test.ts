import { PassThrough } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { peek } from './peek.js';
import { parseProxyHeader } from './proxy-protocol.js';

const SEEDED = { seed: 1, numRuns: 300 };
const bytes = (text: string) => Buffer.from(text, 'latin1');
const SIGNATURE = '\r\n\r\n\0\r\nQUIT\n';
const u16 = (value: number) => [value >> 8, value & 0xff];
const v2 = (command: number, kind: number, body: number[]) =>
  Buffer.from([...bytes(SIGNATURE), command, kind, ...u16(body.length), ...body]);

const octet = fc.nat(255);
const port = fc.nat(0xffff);
const validHeader = fc
  .tuple(fc.array(octet, { minLength: 4, maxLength: 4 }), port, port, fc.array(octet), fc.nat(2))
  .map(([ip, peerPort, localPort, extras, form]) => {
    const peerAddress = ip.join('.');
    const tail = [...u16(peerPort), ...u16(localPort), ...extras];
    const mapped = [...Array(10).fill(0), 255, 255, ...ip];
    const header = [
      bytes(`PROXY TCP4 ${peerAddress} 192.0.2.1 ${peerPort} ${localPort}\r\n`),
      v2(0x21, 0x11, [...ip, ...ip, ...tail]),
      v2(0x21, 0x21, [...mapped, ...mapped, ...tail]),
    ][form];
    return { header, endpoints: { peerAddress, peerPort, localPort } };
  });

test('a header in any split gives its endpoints, and leaves what follows', async () => {
  const cuts = fc.array(fc.integer({ min: 1, max: 30 }));
  const property = fc.asyncProperty(
    validHeader,
    fc.uint8Array(),
    cuts,
    async (valid, rest, sizes) => {
      const all = Buffer.concat([valid.header, rest]);
      const stream = new PassThrough();
      const parsed = new Promise((resolve) => peek(stream, parseProxyHeader, resolve));
      let at = 0;
      for (const size of [...sizes, all.length]) stream.write(all.subarray(at, (at += size)));
      stream.end();
      expect(await parsed).toEqual({ length: valid.header.length, endpoints: valid.endpoints });
      expect(Buffer.concat(await stream.toArray())).toEqual(all);
    },
  );
  await fc.assert(property, SEEDED);
});

test('for any bytes, a verdict once given never changes', () => {
  const damaged = fc.tuple(validHeader, fc.nat(), octet).map(([{ header }, at, value]) => {
    header[at % header.length] = value;
    return header;
  });
  const noise = fc
    .tuple(
      fc.constantFrom('', 'PROXY ', SIGNATURE, `${SIGNATURE}!`),
      fc.uint8Array({ maxLength: 150, size: 'max' }),
    )
    .map(([start, rest]) => Buffer.concat([bytes(start), rest]));
  const property = fc.property(fc.oneof(damaged, noise), (input) => {
    const verdicts = Array.from(input, (_, end) => parseProxyHeader(input.subarray(0, end + 1)));
    const first = verdicts.findIndex((verdict) => verdict !== undefined);
    const decided = first < 0 ? [] : verdicts.slice(first);
    expect(decided).toEqual(decided.map(() => decided[0]));
  });
  fc.assert(property, SEEDED);
});

test.each([
  bytes('GET / HTTP/1.1'),
  bytes('PROXY TCP4 ::1 ::1 1 2\r\n'),
  bytes('PROXY TCP4 01.2.3.4 1.2.3.4 1 2\r\n'),
  bytes('PROXY TCP4 1.2.3.4 1.2.3.4 65536 2\r\n'),
  bytes(`PROXY ${'a'.repeat(101)}`),
  v2(0x11, 0x11, Array(12).fill(1)),
  v2(0x21, 0x11, Array(11).fill(1)),
  v2(0x21, 0x11, Array(20_000).fill(1)).subarray(0, 16),
])('malformed header %# is invalid', (input) => {
  expect(parseProxyHeader(input)).toBe('invalid');
});

test.each([bytes('PROXY UNKNOWN\r\n'), v2(0x20, 0, []), v2(0x21, 0, [1])])(
  'header %# names no client',
  (input) => expect(parseProxyHeader(input)).toEqual({ length: input.length }),
);

test('an IPv6 client is given in its shortest form', () => {
  expect(parseProxyHeader(bytes('PROXY TCP6 2001:DB8:0::1 ::1 1 2\r\n'))).toMatchObject({
    endpoints: { peerAddress: '2001:db8::1' },
  });
});
