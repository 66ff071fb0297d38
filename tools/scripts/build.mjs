// Bundles the workspace's packages into dist/.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { build } from 'esbuild';
import { buildDashboard } from './dashboard.mjs';
import { writeDeclarations } from './declarations.mjs';
import { INLINED, notices } from './inlined.mjs';
import { readJson } from './workspace.mjs';

const { version, dependencies } = /** @type {{ version: string, dependencies: object }} */ (
  readJson('package.json')
);

rmSync('dist', { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: {
    axon: 'apps/axon/src/main.ts',
    index: 'apps/axon/src/index.ts',
    plugin: 'apps/axon/src/plugin.ts',
  },
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  // Each dynamic import becomes a chunk, so an adapter the config does not use is never loaded.
  splitting: true,
  external: Object.keys(dependencies).filter((name) => !INLINED.includes(name)),
  // Inlined CommonJS packages call `require`, which an ES module lacks.
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'; const require = requireFrom(import.meta.url);",
  },
  metafile: true,
  platform: 'node',
  format: 'esm',
  target: 'node20.19',
  define: { AXON_VERSION: JSON.stringify(version) },
  logLevel: 'warning',
});
const inputs = [...Object.keys(metafile.inputs), ...(await buildDashboard())];
writeFileSync('dist/THIRD-PARTY-NOTICES.txt', notices(inputs));
chmodSync('dist/axon.js', 0o755);
await writeDeclarations();
writeFileSync('dist/axon.schema.json', execFileSync(process.execPath, ['dist/axon.js', 'schema']));
