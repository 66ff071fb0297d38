import fc from 'fast-check';
import { expect, it } from 'vitest';
import { decodeEntry, encodeEntry } from './entry-format.js';
import { decodePurge, encodePurge, EVERYTHING } from './purge-message.js';
import { GOLDEN } from './stores.fixture.js';

const { id, entry, bytes } = GOLDEN;

it('writes and reads an entry of version 1', () => {
  expect(Buffer.concat(encodeEntry(id, entry))).toEqual(bytes);
  expect(decodeEntry(id, entry.key, bytes)).toEqual(entry);
});

it('reads no entry that is cut short, misplaced, misshapen or of another version', () => {
  const edited = (from, to) => Buffer.from(bytes.toString('latin1').replace(from, to), 'latin1');
  const bad = [edited('AXC1', 'AXC2'), edited('["red"]', '1234567'), edited(':200', ':"2"')];
  for (let length = 0; length < bytes.length; length++) bad.push(bytes.subarray(0, length));
  expect(bad.filter((one) => decodeEntry(id, entry.key, one))).toEqual([]);
  expect(decodeEntry('other', entry.key, bytes)).toBeUndefined();
});

it('never throws on a damaged entry', () => {
  const damage = fc.property(fc.nat(bytes.length - 1), fc.nat(255), (at, byte) => {
    const damaged = Buffer.from(bytes).fill(byte, at, at + 1);
    expect(() => decodeEntry(id, entry.key, damaged)).not.toThrow();
  });
  fc.assert(damage, { seed: 1, numRuns: 500 });
});

it.each([
  ['{"v":1,"url":"http://a.test/p?q","from":"x"}', { kind: 'url', host: 'a.test', target: '/p?q' }],
  ['{"v":1,"prefix":"/p/","from":"x"}', { kind: 'prefix', target: '/p/' }],
  ['{"v":1,"tag":"café","from":"x"}', { kind: 'tag', tag: 'caf\xc3\xa9' }],
])('writes and reads the purge %s', (payload, purge) => {
  expect(encodePurge(purge, 'x')).toBe(payload);
  expect(decodePurge(payload)).toEqual({ purge, from: 'x' });
});

it('takes a purge without a version as version 1, and a later one as a purge of everything', () => {
  expect(decodePurge('{"tag":"a"}').purge).toEqual({ kind: 'tag', tag: 'a' });
  expect(decodePurge('{"v":2,"regex":"a"}').purge).toEqual(EVERYTHING);
});

it.each(['', '/page', 'null', '"a"', '[]', '{"v":"1","tag":"a"}', '{"tag":"a","url":"/"}'])(
  'refuses the payload %j',
  (payload) => expect(() => decodePurge(payload)).toThrow(/purge|"v"/),
);

it('widens a purge that is too long to send', () => {
  const target = `/${'"'.repeat(9000)}`;
  const sent = (purge) => decodePurge(encodePurge(purge)).purge;
  expect(sent({ kind: 'url', target })).toEqual({ kind: 'prefix', target: target.slice(0, 1000) });
  expect(sent({ kind: 'tag', tag: target })).toEqual(EVERYTHING);
});
