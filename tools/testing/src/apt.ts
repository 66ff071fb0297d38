import { spawnSync } from 'node:child_process';
import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { installLine, missingPrograms, packagesOf, type DebianProgram } from './debian.js';

/** Debian starts a service as it is installed, unless this script forbids it. */
const SERVICE_POLICY = '/usr/sbin/policy-rc.d';

function aptGet(...args: string[]): void {
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  spawnSync('apt-get', ['-qq', '-o', 'DPkg::Lock::Timeout=120', ...args], {
    stdio: 'inherit',
    env,
  });
}

function install(packages: readonly string[]): void {
  console.log(`Installing ${packages.join(', ')}...`);
  aptGet('update');
  const hasOwnPolicy = existsSync(SERVICE_POLICY);
  if (!hasOwnPolicy) writeFileSync(SERVICE_POLICY, '#!/bin/sh\nexit 101\n', { mode: 0o755 });
  // Ctrl-C ends apt-get, but this process must live to take the policy away again.
  const carryOn = () => undefined;
  process.on('SIGINT', carryOn);
  try {
    aptGet('install', '-y', '--no-install-recommends', ...packages);
  } finally {
    if (!hasOwnPolicy) rmSync(SERVICE_POLICY);
    process.off('SIGINT', carryOn);
  }
}

/** Installs what is missing when root, or else prints how to. Tells whether all are now there. */
export function ensurePrograms(names: readonly DebianProgram[]): boolean {
  const wanted = missingPrograms(names);
  if (wanted.length === 0) return true;
  if (process.getuid?.() === 0 && existsSync('/usr/bin/apt-get')) install(packagesOf(wanted));
  const missing = missingPrograms(wanted);
  if (missing.length === 0) return true;
  console.log(`Missing: ${missing.join(', ')}. To install:\n  ${installLine(missing)}`);
  return false;
}
