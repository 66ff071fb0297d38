import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatHttpDate, parseHttpDate } from './dates.js';

test.each([
  'Tue, 03 Mar 1998 08:09:10 GMT',
  'Tuesday, 03-Mar-98 08:09:10 GMT',
  'Tue Mar  3 08:09:10 1998',
  'TUE, 03 MAR 1998 08:09:10 gmt',
])('reads %s', (text) => {
  expect(parseHttpDate(text)).toBe(Date.UTC(1998, 2, 3, 8, 9, 10));
});

test('puts a low two-digit year in this century', () => {
  expect(parseHttpDate('Monday, 05-Jan-26 00:00:00 GMT')).toBe(Date.UTC(2026, 0, 5));
});

test.each([
  undefined,
  '0',
  '2026-01-01T00:00:00Z',
  'Tue, 31 Feb 1998 08:09:10 GMT',
  'Tue, 00 Mar 1998 08:09:10 GMT',
  'Tue, 03 Foo 1998 08:09:10 GMT',
  'Tue, 03 Mar 1998 24:09:10 GMT',
  'Tue, 03 Mar 1998 08:09:10 CET',
  'Tue, 03 Mar 1998 08:09:10 GMT, Tue, 03 Mar 1998 08:09:10 GMT',
])('finds no date in %s', (text) => {
  expect(parseHttpDate(text)).toBeUndefined();
});

test('reads back what it writes, to the second', () => {
  const property = fc.property(fc.integer({ min: 0, max: 2 ** 45 }), (time) => {
    expect(parseHttpDate(formatHttpDate(time))).toBe(time - (time % 1000));
  });
  fc.assert(property, { seed: 1 });
});
