import { expect, test } from 'vitest';
import { wrk } from './load.js';
import { report } from './report.js';

test("wrk's figures are read with their units, and every kind of error is counted", () => {
  const output = `     90%  410.00us
     99%  750.00us
  5000 requests in 1.00s, 6.00MB read
  Socket errors: connect 1, read 2, write 0, timeout 4
  Non-2xx or 3xx responses: 10
Requests/sec:   4990.50`;
  expect(wrk.parse(output)).toEqual({ requests: 5000, perSecond: 4990.5, p99Ms: 0.75, errors: 17 });
  expect(() => wrk.parse('unable to connect')).toThrow('unable to connect');
});

test('a row has the median, the spread, and the median of the ratios within rounds', () => {
  const rounds = (...rates) => rates.map((perSecond) => ({ perSecond, errors: 1 }));
  const table = report(
    new Map([
      ['caddy', rounds(900, 100, 400)],
      ['axon', rounds(1000, 125, 800)],
    ]),
  );
  const cells = table
    .split('\n')[2]
    .split('|')
    .map((cell) => cell.trim());
  expect(cells.slice(1, 5)).toEqual(['caddy', '400', '100 to 900', '0.80']);
  expect(cells.at(-2)).toBe('3');
});
