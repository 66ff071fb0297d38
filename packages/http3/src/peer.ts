import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf } from '@axon/core';
import type { NativeModule } from './native.js';

const NAME = '@currentspace/http3';
/** Exact, because the native module is not part of the package's public interface. */
const VERSION = '0.9.0';

const require = createRequire(import.meta.url);

/** The project that has Axon in its node_modules, or else Axon's own folder. */
function installFolder(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) {
    folder = dirname(folder);
  }
  const project = /^(.*?)[\\/]node_modules[\\/]/.exec(folder)?.[1];
  return project && existsSync(join(project, 'package.json')) ? project : folder;
}

function needsInstall(found: string): Error {
  const folder = installFolder();
  const prefix = /^[\w./@+-]+$/.test(folder) ? folder : `'${folder.replaceAll("'", "'\\''")}'`;
  // Without --save-prod npm takes it for optional, and skips it on a Node older than it asks for.
  const flags = '--save-prod --no-save --ignore-scripts';
  // In a global install npm would add Axon's development tools. A project must keep its own.
  const omit = basename(dirname(folder)) === 'node_modules' ? ' --omit=dev' : '';
  const command = `npm install ${flags}${omit} --prefix ${prefix} ${NAME}@${VERSION}`;
  return new Error(`http3_enabled needs ${NAME} ${VERSION}, ${found}. Run: ${command}`);
}

function packageFolder(): string {
  try {
    return dirname(dirname(require.resolve(NAME)));
  } catch {
    throw needsInstall('which is not installed');
  }
}

/** Throws a message for the operator. */
export function loadPeer(): NativeModule {
  const folder = packageFolder();
  const { version } = require(join(folder, 'package.json')) as { version: string };
  if (version !== VERSION) throw needsInstall(`and ${version} is installed`);
  try {
    // The package's own server binds TCP too. The native module has the QUIC half alone.
    return require(join(folder, 'index.js')) as NativeModule;
  } catch (error) {
    const machine = `${process.platform} ${process.arch}`;
    throw new Error(`${NAME} does not load on ${machine}: ${messageOf(error)}`, { cause: error });
  }
}
