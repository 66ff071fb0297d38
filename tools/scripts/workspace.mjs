// What the entry scripts share. It runs before anything is installed, so it imports only Node.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('../..', import.meta.url)));

/**
 * @param {string} path
 * @returns {unknown}
 */
export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'));

/**
 * Runs a command on this terminal, and tells whether it succeeded.
 * @param {string} command
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} [env]
 */
export function run(command, args, env) {
  const result = spawnSync(command, args, { stdio: 'inherit', env: { ...process.env, ...env } });
  if (result.error) console.error(`Cannot run ${command}: ${result.error.message}`);
  return result.status === 0;
}

function isInstalled() {
  /** @typedef {{ version: string, optional?: boolean }} Package */
  const lock = /** @type {{ packages: Record<string, Package> }} */ (readJson('package-lock.json'));
  return Object.entries(lock.packages).every(([dir, { version, optional }]) => {
    if (dir === '' || optional) return true;
    const manifest = `${dir}/package.json`;
    return existsSync(manifest) && /** @type {Package} */ (readJson(manifest)).version === version;
  });
}

/** Runs `npm ci` unless node_modules already holds what the lock file names. */
export function ensureInstalled() {
  if (isInstalled()) return;
  console.log('Installing dependencies...');
  // No dependency needs its install script, and the caller builds.
  if (!run('npm', ['ci', '--include=dev', '--ignore-scripts', '--prefer-offline'])) process.exit(1);
}

/** Installs and builds, and lets this process import TypeScript. */
export async function setUp() {
  ensureInstalled();
  await import('./build.mjs');
  (await import('tsx/esm/api')).register();
}
