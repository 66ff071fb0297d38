import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFile, realpath } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { describeThrown, type PluginConfig, type PluginHooks } from '@axon/core';
import { toHooks } from './shape.js';
import { withinTime } from './time-limit.js';

const SYNTAX_CHECK_MS = 10_000;

/** Node remembers a failed import by its URL for the life of the process, so a retry needs another. */
const failedImports = new Map<string, number>();

const sha256 = (content: string | Buffer) => createHash('sha256').update(content).digest('hex');

/** A failed `import()` does not tell where the syntax error is, but `node --check` does. */
function syntaxErrorLine(path: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    const options = { timeout: SYNTAX_CHECK_MS, env: {} };
    execFile(process.execPath, ['--check', path], options, (_error, _stdout, stderr) => {
      resolve(/^.*:(\d+)$/m.exec(stderr)?.[1]);
    });
  });
}

async function importHooks(config: PluginConfig, query: string): Promise<PluginHooks> {
  // Node remembers where a link led, and would miss that it has been swapped.
  const path = await realpath(config.path);
  const importing = import(`${pathToFileURL(path).href}?axon=${query}`);
  const module = (await withinTime(config, importing)) as { default?: unknown };
  if (path in createRequire(path).cache) {
    throw new Error('it is CommonJS, which cannot be reloaded; write an ES module');
  }
  if (sha256(await readFile(path)) !== config.digest) {
    throw new Error('it changed while it was being loaded');
  }
  return toHooks(module.default);
}

/**
 * Runs the module's top level, once for each name, content and set of options: validating a config
 * and then serving it share one import. Rejects with a message for the operator.
 */
export async function importPlugin(config: PluginConfig): Promise<PluginHooks> {
  const { name, path, digest, options } = config;
  const revision = sha256(JSON.stringify([name, path, digest, options])).slice(0, 16);
  const attempt = failedImports.get(revision) ?? 0;
  try {
    return await importHooks(config, `${revision}-${attempt}`);
  } catch (error) {
    failedImports.set(revision, attempt + 1);
    const line = error instanceof SyntaxError ? await syntaxErrorLine(path) : undefined;
    const place = line === undefined ? path : `${path}:${line}`;
    throw new Error(`cannot load ${place}: ${describeThrown(error)}`, { cause: error });
  }
}
