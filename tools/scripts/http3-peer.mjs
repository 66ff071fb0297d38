// The QUIC package breaks `npm ci` when it is in the lock file, so the tests install it apart.
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { readJson, run } from './workspace.mjs';

const NAME = '@currentspace/http3';
const FOLDER = `node_modules/${NAME}`;
/** Inside node_modules, so that the rename stays on one file system. */
const STAGE = 'node_modules/.http3-stage';

/** Leaves the rest of node_modules as the lock file has it. */
export function ensureHttp3() {
  /** @typedef {{ version: string, peerDependencies: Record<string, string> }} Manifest */
  const manifestIn = (/** @type {string} */ dir) =>
    /** @type {Manifest} */ (readJson(`${dir}/package.json`));
  const version = manifestIn('.').peerDependencies[NAME] ?? '';
  if (existsSync(`${FOLDER}/package.json`) && manifestIn(FOLDER).version === version) return;

  console.log(`Installing ${NAME} ${version} for the HTTP/3 tests...`);
  mkdirSync(STAGE, { recursive: true });
  writeFileSync(`${STAGE}/package.json`, '{}\n');
  // The package holds every platform's binary, and has no other dependency.
  const flags = ['--no-save', '--ignore-scripts', '--omit=optional', '--engine-strict=false'];
  const quiet = ['--no-audit', '--no-fund', '--loglevel=error', '--prefer-offline'];
  const args = ['install', ...flags, ...quiet, '--prefix', STAGE, `${NAME}@${version}`];
  if (!run('npm', args)) process.exit(1);
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(dirname(FOLDER), { recursive: true });
  renameSync(`${STAGE}/${FOLDER}`, FOLDER);
  rmSync(STAGE, { recursive: true });
}
