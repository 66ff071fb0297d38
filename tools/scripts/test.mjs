// `npm test`: every check, then every test. With the argument `e2e`, only the end-to-end tests.
import { existsSync, rmSync } from 'node:fs';
import { ensureHttp3 } from './http3-peer.mjs';
import { summarize } from './test-summary.mjs';
import { ensureInstalled, readJson, run } from './workspace.mjs';

const REPORT = '.cache/test-report.json';
const CHECKS = ['lint', 'typecheck', 'format-check'];

/** @param {string[]} args */
const nx = (...args) =>
  run('node_modules/.bin/nx', args, {
    NX_DAEMON: 'false',
    NX_NO_CLOUD: 'true',
    NX_ISOLATE_PLUGINS: 'false',
    NX_LOAD_DOT_ENV_FILES: 'false',
  });

const onlyEndToEnd = process.argv[2] === 'e2e';
if (process.argv.length > (onlyEndToEnd ? 3 : 2)) {
  console.error('`npm test` takes no arguments. To run some of the tests: npx vitest run PATH');
  process.exit(2);
}

ensureInstalled();
ensureHttp3();
if (!onlyEndToEnd && !nx('run-many', '-p', 'workspace', '-t', ...CHECKS, '--parallel=2')) {
  process.exit(1);
}

rmSync(REPORT, { force: true });
const passed = nx(
  ...[
    'run',
    `workspace:${onlyEndToEnd ? 'e2e' : 'test'}`,
    '--output-style=stream-without-prefixes',
  ],
  ...['--reporter=default', '--reporter=json', `--outputFile=${REPORT}`],
);
if (!existsSync(REPORT)) process.exit(1);

const report = /** @type {import('./test-summary.mjs').Report} */ (readJson(REPORT));
const summary = summarize(report, { skipsFail: process.env.CI === 'true' });
if (!passed) console.log('The test run failed: see above.');
console.log(summary.text);
process.exitCode = passed && summary.ok ? 0 : 1;
