import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FrameRelay } from './frame-relay.js';
import { BINARY, frame, parseFrames, PING, PONG, TEXT } from './wire.fixture.js';

const SEEDED = { seed: 6455, numRuns: 200 };
const MARKER = frame(PING, 'inserted by the test');

const options = { masked: fc.boolean(), rsv: fc.nat(7) };
const sizes = fc.oneof(
  { arbitrary: fc.nat(300), weight: 20 },
  fc.constantFrom(125, 126, 127, 65_535, 65_536),
);
const dataFrames = fc
  .tuple(fc.nat(7), sizes, fc.nat(255), fc.record({ ...options, fin: fc.boolean() }))
  .map(([opcode, size, fill, rest]) => frame(opcode, Buffer.alloc(size, fill), rest));
const controlFrames = fc
  .tuple(fc.integer({ min: 8, max: 15 }), fc.uint8Array({ maxLength: 125 }), fc.record(options))
  .map((parts) => frame(...parts));
const streams = fc.array(fc.oneof(dataFrames, controlFrames), { maxLength: 10 });
const splits = fc.array(fc.oneof(fc.nat(3), fc.nat(400)), { maxLength: 60, size: 'max' });

function run(bytes, cuts, { keep = () => true, afterPush = () => undefined } = {}) {
  const seen = { events: [], payloadBytes: 0 };
  const writes = [];
  const relay = new FrameRelay({
    dataFrame({ opcode, payloadSize }) {
      seen.events.push([opcode, payloadSize]);
      return keep(opcode, relay);
    },
    controlFrame(opcode, payload) {
      seen.events.push([opcode, payload.toString('hex')]);
      return keep(opcode, relay);
    },
    dataPayload: (size) => (seen.payloadBytes += size),
    malformed: () => seen.events.push('malformed'),
    output: (chunk) => writes.push(chunk),
  });
  let offset = 0;
  for (const size of [...cuts, bytes.length]) {
    relay.push(bytes.subarray(offset, (offset += size)));
    afterPush(relay);
  }
  return { seen, writes, output: Buffer.concat(writes) };
}

it('finds the same frames as a whole-buffer parser, and changes no byte', () => {
  const property = fc.property(streams, splits, (frames, cuts) => {
    const bytes = Buffer.concat(frames);
    const { seen, output } = run(bytes, cuts);
    expect(output.equals(bytes)).toBe(true);
    expect(seen.events).toEqual(
      parseFrames(bytes).frames.map(({ opcode, payload }) => [
        opcode,
        opcode < 8 ? payload.length : payload.toString('hex'),
      ]),
    );
  });
  fc.assert(property, SEEDED);
});

it('reads arbitrary bytes the same however they are split, and holds back little', () => {
  const noise = fc.uint8Array({ maxLength: 200, size: 'max' });
  const pieces = fc.array(fc.oneof(noise, dataFrames, controlFrames), { maxLength: 6 });
  const property = fc.property(pieces, splits, (parts, cuts) => {
    const bytes = Buffer.concat(parts);
    const whole = run(bytes, []);
    const { seen, output } = run(bytes, cuts);
    expect(seen).toEqual(whole.seen);
    expect(output.equals(whole.output)).toBe(true);
    expect(output.equals(bytes.subarray(0, output.length))).toBe(true);
    if (!seen.events.includes('malformed')) expect(bytes.length - output.length).toBeLessThan(140);
  });
  fc.assert(property, { ...SEEDED, numRuns: 500 });
});

it('inserts and leaves out only whole frames, whenever it is asked', () => {
  const property = fc.property(streams, splits, (frames, cuts) => {
    const kept = (opcode) => opcode !== BINARY && opcode !== PONG;
    const { output } = run(Buffer.concat(frames), cuts, {
      keep(opcode, relay) {
        if (opcode % 3 === 1) relay.insert(MARKER);
        return kept(opcode);
      },
      afterPush: (relay) => relay.insert(MARKER),
    });
    const parsed = parseFrames(output);
    const others = parsed.frames.map(({ raw }) => raw).filter((raw) => !raw.equals(MARKER));
    const expected = frames.filter((bytes) => kept(bytes[0] % 16));
    expect(parsed.rest).toHaveLength(0);
    expect(parsed.frames.length).toBeGreaterThan(others.length);
    expect(Buffer.concat(others).equals(Buffer.concat(expected))).toBe(true);
  });
  fc.assert(property, SEEDED);
});

it('passes a chunk of many frames on in one write', () => {
  const bytes = Buffer.concat([frame(TEXT, 'a'), frame(PING), frame(BINARY, 'b')]);
  expect(run(bytes, []).writes).toEqual([bytes]);
});
