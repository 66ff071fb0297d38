import { builtinModules } from 'node:module';
import js from '@eslint/js';
import { createProjectGraphAsync } from '@nx/devkit';
import nx from '@nx/eslint-plugin';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// Without Nx's project graph the boundary rule passes everything. Under Nx it is already there.
if (process.env.NX_TASK_TARGET_PROJECT === undefined) {
  process.env.NX_ISOLATE_PLUGINS = 'false';
  await createProjectGraphAsync();
}

const tests = ['**/*.test.ts', '**/*.fixture.ts'];

const boundaries = (depConstraints) => ({
  '@nx/enforce-module-boundaries': [
    'error',
    { depConstraints, checkDynamicDependenciesExceptions: ['@axon/*'] },
  ],
});

const mayImport = (layer, layers) => ({
  sourceTag: `layer:${layer}`,
  onlyDependOnLibsWithTags: layers.map((name) => `layer:${name}`),
});

export default defineConfig(
  { ignores: ['dist', '.nx', '.cache'] },
  { linterOptions: { noInlineConfig: true } },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, plugins: { '@nx': nx } },
  {
    files: ['{apps,packages,tools}/**/*.ts'],
    ignores: tests,
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: {
      parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname },
    },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
      ...boundaries([
        {
          ...mayImport('core', []),
          allowedExternalImports: ['ipaddr.js', 'lru-cache', 'mime-types', 'range-parser'],
        },
        mayImport('shared', ['core']),
        mayImport('adapter', ['core', 'shared']),
        mayImport('app', ['core', 'shared', 'adapter']),
        mayImport('testing', []),
        mayImport('tool', ['testing']),
      ]),
    },
  },
  {
    files: ['packages/core/**/*.ts'],
    ignores: tests,
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [
            {
              regex: `^(node:.*|${builtinModules.join('|')})$`,
              message: 'The core reaches the world through ports.',
            },
          ],
        },
      ],
      'no-restricted-globals': [
        'error',
        ...['setTimeout', 'setInterval', 'setImmediate', 'performance', 'process', 'fetch'],
      ],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: 'Use the Clock port.' },
        { object: 'Math', property: 'random', message: 'Use the Random port.' },
      ],
    },
  },
  { files: tests, extends: [tseslint.configs.recommended] },
);
