import { Duplex } from 'node:stream';
import { connect } from 'node:tls';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { serverNameOf } from './client-hello.js';

const SEEDED = { seed: 1, numRuns: 300 };

function helloFor(servername?: string) {
  return new Promise<Buffer>((resolve) => {
    const socket = new Duplex({
      read: () => undefined,
      write(chunk) {
        resolve(Buffer.from(chunk));
        setImmediate(() => client.destroy());
      },
    });
    const client = connect({ socket, servername }).on('error', () => undefined);
  });
}

test('the name is found across any records, and only once the hello is whole', async () => {
  const message = (await helloFor('API.example.com')).subarray(5);
  const sizes = fc.array(fc.integer({ min: 1, max: 20 }));
  const property = fc.property(sizes, fc.nat(), (lengths, cut) => {
    let at = 0;
    const records = [...lengths, message.length].map((length) => {
      const part = message.subarray(at, (at += length));
      return Buffer.from([22, 3, 1, part.length >> 8, part.length & 0xff, ...part]);
    });
    const bytes = Buffer.concat(records);
    expect(serverNameOf(bytes)).toBe('api.example.com');
    expect(serverNameOf(bytes.subarray(0, cut % bytes.length))).toBeUndefined();
  });
  fc.assert(property, SEEDED);
});

test('no name, or no TLS, gives an empty name', async () => {
  expect(serverNameOf(await helloFor())).toBe('');
  expect(serverNameOf(Buffer.from('G'))).toBe('');
});

test('no damage to a hello makes the parser throw', async () => {
  const hello = await helloFor('example.com');
  const damage = fc.array(fc.tuple(fc.nat(200), fc.nat(255)));
  const property = fc.property(damage, (edits) => {
    const bytes = Buffer.from(hello);
    for (const [at, value] of edits) bytes[at] = value;
    expect(() => serverNameOf(bytes)).not.toThrow();
  });
  fc.assert(property, SEEDED);
});
