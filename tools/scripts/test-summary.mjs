/**
 * The part of Vitest's JSON report that is read here.
 * @typedef {{ status: string, title: string, ancestorTitles: string[] }} Test
 * @typedef {{ testResults: { status: string, assertionResults: Test[] }[] }} Report
 */

/**
 * Names what was skipped, and ends with the counts.
 * @param {Report} report
 * @param {{ skipsFail: boolean }} options
 */
export function summarize({ testResults: files }, { skipsFail }) {
  const tests = files.flatMap((file) => file.assertionResults);
  const passed = tests.filter(({ status }) => status === 'passed').length;
  const skipped = tests.filter(({ status }) => status !== 'passed' && status !== 'failed');
  // A file that cannot be loaded, or whose hook throws, fails with no failed test in it.
  const brokenFiles = files.filter(
    (file) => file.status === 'failed' && file.assertionResults.every((t) => t.status !== 'failed'),
  );
  const failed = tests.length - passed - skipped.length + brokenFiles.length;
  const suites = new Set(skipped.map((test) => test.ancestorTitles.join(' > ') || test.title));
  const refused = skipsFail && skipped.length > 0;
  const lines = [
    ...[...suites].map((suite) => `Skipped: ${suite}`),
    ...(refused ? ['With CI=true a skipped test is a failure.'] : []),
    `${passed} passed, ${failed} failed, ${skipped.length} skipped`,
  ];
  return { ok: passed > 0 && failed === 0 && !refused, text: lines.join('\n') };
}
