import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseRanges } from './range.js';

const show = (ranges) =>
  typeof ranges === 'string' ? ranges : ranges.map(({ start, end }) => `${start}-${end}`).join();

test.each([
  ['bytes=0-0', '0-0'],
  ['BYTES=90-', '90-99'],
  ['bytes=90-99999999999999999999999', '90-99'],
  ['bytes=-10', '90-99'],
  ['bytes=-500', '0-99'],
  ['bytes=50-59, ,0-4,3-9,200-', '50-59,0-9'],
  ['bytes=100-', 'unsatisfiable'],
  ['bytes=-0', 'unsatisfiable'],
  ['bytes=9-5', 'whole'],
  ['bytes=-', 'whole'],
  ['bytes=', 'whole'],
  ['bytes=0-1,x', 'whole'],
  ['pages=0-1', 'whole'],
  [`bytes=${Array.from({ length: 17 }, (_, n) => `${n * 2}-${n * 2}`)}`, 'whole'],
])('%s of 100 bytes is %s', (value, expected) => {
  expect(show(parseRanges(value, 100))).toBe(expected);
});

test('empty content is sent whole', () => {
  expect(parseRanges('bytes=0-', 0)).toBe('whole');
});

test('parts lie inside the content and never add up to more than it', () => {
  const end = fc.oneof(fc.constant(''), fc.nat(60));
  const specs = fc.array(fc.tuple(end, end).map((ends) => ends.join('-')));
  const property = fc.property(specs, fc.nat(50), (list, size) => {
    const ranges = parseRanges(`bytes=${list}`, size);
    if (typeof ranges === 'string') return;
    expect(ranges.every(({ start, end }) => 0 <= start && start <= end && end < size)).toBe(true);
    expect(ranges.reduce((sum, r) => sum + r.end - r.start + 1, 0)).toBeLessThanOrEqual(size);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
