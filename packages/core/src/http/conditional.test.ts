import { expect, test } from 'vitest';
import { evaluatePreconditions, ifRangeHolds } from './conditional.js';
import { formatHttpDate } from './dates.js';

const current = { etag: '"a,b"', lastModifiedMs: Date.UTC(2025, 0, 1) };
const [before, same, after] = [-1000, 0, 1000].map((shift) =>
  formatHttpDate(current.lastModifiedMs + shift),
);

test.each([
  [[], 'proceed'],
  [['If-None-Match', '"x", W/"a,b"'], 'not_modified'],
  [['If-None-Match', '"x"', 'If-None-Match', '"a,b"'], 'not_modified'],
  [['If-None-Match', '*'], 'not_modified'],
  [['If-None-Match', '"a"', 'If-Modified-Since', after], 'proceed'],
  [['If-Modified-Since', same], 'not_modified'],
  [['If-Modified-Since', before], 'proceed'],
  [['If-Modified-Since', 'tomorrow'], 'proceed'],
  [['If-Match', '*'], 'proceed'],
  [['If-Match', 'W/"a,b"'], 'failed'],
  [['If-Match', '"x"', 'If-None-Match', '*'], 'failed'],
  [['If-Match', '"a,b"', 'If-Unmodified-Since', before], 'proceed'],
  [['If-Unmodified-Since', before], 'failed'],
  [['If-Unmodified-Since', same], 'proceed'],
  [['If-Unmodified-Since', 'yesterday'], 'proceed'],
])('%j gives %s', (request, result) => {
  expect(evaluatePreconditions(request, current)).toBe(result);
});

test('a representation without validators matches no tag and voids dates', () => {
  expect(evaluatePreconditions(['If-Match', '"a"'], {})).toBe('failed');
  expect(evaluatePreconditions(['If-None-Match', '"a"'], {})).toBe('proceed');
  expect(evaluatePreconditions(['If-Modified-Since', after], {})).toBe('proceed');
});

test.each([
  ['"a,b"', true],
  ['W/"a,b"', false],
  [same, true],
  [after, false],
  ['', false],
])('If-Range: %s holds: %s', (value, holds) => {
  expect(ifRangeHolds(['If-Range', value], current)).toBe(holds);
});
