import { expect, test } from 'vitest';
import { summarize } from './test-summary.mjs';

const file = (status, ...tests) => ({
  status,
  assertionResults: tests.map((status) => ({ status, title: 't', ancestorTitles: ['with nginx'] })),
});

test('a skipped suite is named once, and fails only where skips are refused', () => {
  const report = { testResults: [file('passed', 'passed', 'skipped', 'skipped')] };
  expect(summarize(report, { skipsFail: false })).toEqual({
    ok: true,
    text: 'Skipped: with nginx\n1 passed, 0 failed, 2 skipped',
  });
  expect(summarize(report, { skipsFail: true }).ok).toBe(false);
});

test('a file that did not load counts as a failure', () => {
  const report = { testResults: [file('failed', 'passed', 'failed'), file('failed')] };
  expect(summarize(report, { skipsFail: false })).toEqual({
    ok: false,
    text: '1 passed, 2 failed, 0 skipped',
  });
});

test('a run with no test is not a pass', () => {
  expect(summarize({ testResults: [] }, { skipsFail: false }).ok).toBe(false);
});
