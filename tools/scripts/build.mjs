// Bundles the workspace's own packages into dist/. Third-party packages stay dependencies.
import { chmodSync, rmSync } from 'node:fs';
import { build } from 'esbuild';
import { readJson } from './workspace.mjs';

const { version } = /** @type {{ version: string }} */ (readJson('package.json'));

rmSync('dist', { recursive: true, force: true });
await build({
  entryPoints: { axon: 'apps/axon/src/main.ts' },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  // Each dynamic import becomes a chunk, so an adapter the config does not use is never loaded.
  splitting: true,
  packages: 'external',
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
  define: { AXON_VERSION: JSON.stringify(version) },
  logLevel: 'warning',
});
chmodSync('dist/axon.js', 0o755);
