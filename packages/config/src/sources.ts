import type { LoadOptions } from './context.js';
import type { Draft } from './dialects/draft.js';
import { loadDraft, type LoadResult } from './load.js';
import type { RemoteConfig, RemoteOptions } from './remote/remote-config.js';

export type { Draft } from './dialects/draft.js';
export { applyApp, applyListen, applyOverrides } from './environment/overrides.js';
export { hasSettings, namesTarget, variable } from './environment/variables.js';
export { PERMISSIONS, type Permission } from './remote/permissions.js';

/** The config that the environment describes, in front of `to` if that is given. */
export async function loadFileless(options: LoadOptions, to?: string): Promise<LoadResult> {
  const { filelessDraft } = await import('./environment/fileless.js');
  return loadDraft((surroundings) => filelessDraft(surroundings, to), options);
}

/** Throws if the URL is malformed or not allowed. */
export async function openRemote(url: string, options: RemoteOptions): Promise<RemoteConfig> {
  const remote = await import('./remote/remote-config.js');
  return new remote.RemoteConfig(url, options);
}

export async function printToml(draft: Draft): Promise<string> {
  return (await import('./dialects/print.js')).print(draft);
}
