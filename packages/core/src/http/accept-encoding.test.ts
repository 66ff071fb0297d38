import { expect, test } from 'vitest';
import { chooseCoding } from './accept-encoding.js';

test.each([
  [undefined, undefined],
  ['', undefined],
  ['deflate', undefined],
  ['gzip, br', 'br'],
  ['GZIP; Q=0.9, br;q=0.8', 'gzip'],
  ['x-gzip', 'gzip'],
  ['*', 'br'],
  ['*, br;q=0', 'gzip'],
  ['gzip;q=0.000', undefined],
  ['*;q=0', undefined],
  ['gzip;q=0.1', 'gzip'],
  ['gzip;q=0.5, identity', undefined],
  ['gzip, identity', 'gzip'],
  ['br;q=high, gzip', 'gzip'],
])('%s chooses %s', (header, coding) => {
  expect(chooseCoding(header, ['br', 'gzip'])).toBe(coding);
});
