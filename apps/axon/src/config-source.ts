import { existsSync } from 'node:fs';
import {
  applyApp,
  applyListen,
  applyOverrides,
  hasSettings,
  namesTarget,
  variable,
} from '@axon/config';
import { loadConfig, loadFileless, openRemote, PERMISSIONS, watchFiles } from '@axon/config';
import type { Draft, FileWatcher, LoadOptions, LoadResult, Permission } from '@axon/config';
import type { SourceFlags } from './source-flags.js';

export type Change = 'file' | 'remote';

export interface ConfigSource {
  /** Fit to print: a file, a URL without its secrets, or "the environment". */
  readonly name: string;
  /** Never throws. */
  load(): Promise<LoadResult>;
  /** Follows the source, and the files that the latest load named. */
  watch(onChange: (change: Change) => void): Promise<{ close(): Promise<void> }>;
}

interface Origin extends Pick<ConfigSource, 'name' | 'load'> {
  poll?(onChange: () => void): () => void;
}

const DEFAULT_FILE = 'config.toml';
const DEFAULT_POLL_SECONDS = 5;

function permissionsIn(list = ''): Set<Permission> {
  const words = list.split(/[\s,]+/).filter(Boolean);
  const unknown = words.find((word) => !PERMISSIONS.some((known) => known === word));
  if (unknown) throw new Error(`--allow-remote takes ${PERMISSIONS.join(', ')}, not "${unknown}"`);
  return new Set(PERMISSIONS.filter((known) => words.includes(known)));
}

/** Flags beat the environment, which beats the default file. Nothing means no file at all. */
function locationOf({ config, to }: SourceFlags, env: NodeJS.ProcessEnv): string | undefined {
  if (to !== undefined) return undefined;
  const named = config ?? variable(env, 'CONFIG')?.value;
  if (named !== undefined) return named;
  const isFileless = namesTarget(env) || (hasSettings(env) && !existsSync(DEFAULT_FILE));
  return isFileless ? undefined : DEFAULT_FILE;
}

async function originOf(flags: SourceFlags, options: LoadOptions): Promise<Origin> {
  const { env } = process;
  const { to, listen, poll, allowRemote, app } = flags;
  const location = locationOf(flags, env);
  const amend = (draft: Draft) => {
    if (location !== undefined) applyOverrides(draft, env, flags.config === undefined);
    if (listen !== undefined) applyListen(draft, listen);
    if (app?.length) applyApp(draft, app, to);
    options.amend?.(draft);
  };
  if (location !== undefined && /^https?:\/\//i.test(location)) {
    const pollMs = (poll ?? DEFAULT_POLL_SECONDS) * 1000;
    return openRemote(location, { ...options, amend, pollMs, allowed: permissionsIn(allowRemote) });
  }
  if (poll !== undefined || allowRemote !== undefined) {
    throw new Error('--poll and --allow-remote are for a config at a URL');
  }
  if (location !== undefined)
    return { name: location, load: () => loadConfig(location, { ...options, amend }) };
  const name = to === undefined ? 'the environment' : 'the command line';
  return { name, load: () => loadFileless({ ...options, amend }, to) };
}

/** Throws on bad flags. */
export async function openConfigSource(
  flags: SourceFlags,
  options: LoadOptions = {},
): Promise<ConfigSource> {
  const origin = await originOf(flags, options);
  let files: readonly string[] = [];
  let watcher: FileWatcher | undefined;
  return {
    name: origin.name,
    async load() {
      const result = await origin.load();
      files = result.files;
      await watcher?.update(files);
      return result;
    },
    async watch(onChange) {
      const started = (watcher = await watchFiles(files, () => onChange('file')));
      const stopPolling = origin.poll?.(() => onChange('remote'));
      return {
        close() {
          stopPolling?.();
          return started.close();
        },
      };
    },
  };
}
