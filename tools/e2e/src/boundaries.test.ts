import { REPO_ROOT } from '@axon/testing';
import { ESLint } from 'eslint';
import tseslint from 'typescript-eslint';
import { expect, test } from 'vitest';

const BOUNDARY = '@nx/enforce-module-boundaries';
const RESTRICTED = 'no-restricted-imports';

// The workspace's own config, less the rules that need types: they are slow and not the subject.
const eslint = new ESLint({ cwd: REPO_ROOT, overrideConfig: tseslint.configs.disableTypeChecked });

async function brokenRules(project, specifier) {
  const filePath = `${project}/src/probe.ts`;
  const [result] = await eslint.lintText(`export * from '${specifier}';\n`, { filePath });
  return result.messages.filter(({ severity }) => severity === 2).map(({ ruleId }) => ruleId);
}

test.each([
  ['packages/core', '@axon/upstream', BOUNDARY],
  ['packages/core', 'undici', BOUNDARY],
  ['packages/core', 'inversify', BOUNDARY],
  ['packages/core', 'node:fs', RESTRICTED],
  ['packages/core', 'fs/promises', RESTRICTED],
  ['packages/http1', '@axon/upstream', BOUNDARY],
  ['packages/http1', '../../upstream/src/index.js', BOUNDARY],
  ['packages/http1', '@axon/testing', BOUNDARY],
  ['packages/listener', '@axon/upstream', BOUNDARY],
])('%s may not import %s', async (project, specifier, rule) => {
  expect(await brokenRules(project, specifier)).toContain(rule);
});

test.each([
  ['packages/core', './http/fields.js'],
  ['packages/http1', '@axon/core'],
  ['packages/http1', '@axon/listener'],
  ['packages/http1', 'node:http'],
  ['apps/axon', '@axon/upstream'],
])('%s may import %s', async (project, specifier) => {
  expect(await brokenRules(project, specifier)).toEqual([]);
});
