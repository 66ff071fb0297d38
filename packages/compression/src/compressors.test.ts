import { randomBytes } from 'node:crypto';
import zlib from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { compressors } from './index.js';

const DECODERS = {
  gzip: zlib.createGunzip,
  br: zlib.createBrotliDecompress,
  zstd: zlib.createZstdDecompress,
};
const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 5 });

function encode(coding) {
  const seen = { room: true, chunks: 0, drains: 0, ended: false, decoded: [] };
  const decoder = DECODERS[coding]().on('data', (chunk) => seen.decoded.push(chunk));
  const encoder = compressors.create(coding, {
    data: (chunk) => (decoder.write(chunk), (seen.chunks += 1), seen.room),
    drain: () => (seen.drains += 1),
    end: () => decoder.on('end', () => (seen.ended = true)).end(),
    error: (error) => decoder.destroy(error),
  });
  return { encoder, seen, decoded: () => Buffer.concat(seen.decoded) };
}

test('offers zstd exactly where Node has it', () => {
  expect(compressors.codings).toEqual(DECODERS.zstd ? ['br', 'zstd', 'gzip'] : ['br', 'gzip']);
});

describe.each(compressors.codings)('%s', (coding) => {
  test('a flush lets the decoder recover each event', async () => {
    const { encoder, seen, decoded } = encode(coding);
    for (const text of ['one', 'two']) {
      encoder.write(Buffer.from(text));
      encoder.flush();
      await eventually(() => expect(`${decoded()}`.slice(-3)).toBe(text));
    }
    encoder.end();
    await eventually(() => expect(seen.ended).toBe(true));
  });

  test('pauses for its output, and loses nothing', async () => {
    const { encoder, seen, decoded } = encode(coding);
    const content = randomBytes(2 ** 21);
    seen.room = false;
    expect(encoder.write(content)).toBe(false);
    expect(seen.chunks).toBe(0);
    await eventually(() => expect(seen.chunks).toBe(1));
    seen.room = true;
    encoder.resume();
    await eventually(() => expect(seen.drains).toBe(1));
    encoder.end();
    await eventually(() => expect(seen.ended).toBe(true));
    expect(decoded().equals(content)).toBe(true);
  });

  test('says nothing once destroyed', async () => {
    const [gone, witness] = [encode(coding), encode(coding)];
    for (const { encoder } of [gone, witness]) {
      encoder.write(Buffer.from('text'));
      encoder.end();
    }
    gone.encoder.destroy();
    await eventually(() => expect(witness.seen.ended).toBe(true));
    expect(gone.seen).toMatchObject({ chunks: 0, ended: false });
  });
});
