// The third-party packages that are built into dist/, and the notices that their licences ask for.
import { readdirSync, readFileSync } from 'node:fs';
import { readJson } from './workspace.mjs';

/**
 * Every start needs these, and they come as hundreds of small files: building them in halves the
 * time to start. What reads the wire or checks credentials stays a dependency, so that an operator
 * can update it without waiting for a release. So does prom-client: built in, its `require` of the
 * OpenTelemetry API leaves that package's named imports undefined on Node 20.
 */
export const INLINED = [
  'chokidar',
  'commander',
  'fastest-levenshtein',
  'inversify',
  'lru-cache',
  'pino',
  'reflect-metadata',
  'smol-toml',
  'zod',
];

/** @param {string[]} inputs The paths of the files in the bundle. */
export function notices(inputs) {
  const folders = inputs.flatMap(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  );
  return [...new Set(folders)]
    .sort()
    .map((folder) => {
      const { name, version, license } =
        /** @type {Record<'name' | 'version' | 'license', string>} */ (
          readJson(`${folder}/package.json`)
        );
      const texts = readdirSync(folder)
        .filter((file) => /^(licen[cs]e|notice|copyright)/i.test(file))
        .map((file) => readFileSync(`${folder}/${file}`, 'utf8').trim());
      return [`${name} ${version} (${license})`, ...texts].join('\n\n');
    })
    .join(`\n\n${'-'.repeat(80)}\n\n`);
}
