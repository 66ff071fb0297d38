import { expect, it } from 'vitest';
import { quantile, Recent } from './rates.js';

const report = (now, requests, startedAt = 1) => ({ now, startedAt, traffic: { requests } });
const rateOf = (period) => period.rate(({ traffic }) => traffic.requests);

it('finds a quantile within its bucket', () => {
  const bounds = [10, 20, 100];
  expect(quantile(0.25, [50, 90, 100, 100], bounds)).toBe(5);
  expect(quantile(0.7, [50, 90, 100, 100], bounds)).toBe(15);
  expect(quantile(0.99, [0, 0, 0, 7], bounds)).toBe(100);
  expect(quantile(0.5, [0, 0, 0, 0], bounds)).toBeUndefined();
});

it('gives the rate since the last report, and over ten seconds', () => {
  const recent = new Recent();
  expect(rateOf(recent.add(report(1000, 500)).window)).toBeUndefined();
  for (let second = 2; second < 20; second++) recent.add(report(second * 1000, 1000));
  const { latest, window } = recent.add(report(20_000, 1100));
  expect([rateOf(latest), rateOf(window)]).toEqual([100, 10]);
});

it.each([
  ['a restart', report(2000, 900, 2)],
  ['a long silence', report(60_000, 900)],
  ['a clock that was set back', report(500, 900)],
])('knows no rate across %s', (_, next) => {
  const recent = new Recent();
  recent.add(report(1000, 500));
  expect(rateOf(recent.add(next).latest)).toBeUndefined();
});
