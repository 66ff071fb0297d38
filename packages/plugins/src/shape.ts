import type { PluginHooks } from '@axon/core';

const HOOKS: readonly string[] = [
  'init',
  'dispose',
  'onRequest',
  'transformRequest',
  'onResponse',
  'transformResponse',
  'pickTarget',
  'authenticate',
] satisfies (keyof PluginHooks)[];

const KNOWN = `the hooks are ${HOOKS.join(', ')}`;

/** Any other key is refused: a misspelt hook that guards a route would otherwise never run. */
export function toHooks(exported: unknown): PluginHooks {
  if (typeof exported !== 'object' || exported === null) {
    throw new Error(`its default export must be an object; ${KNOWN}`);
  }
  const members = exported as Record<string, unknown>;
  const stray = Object.keys(members).find((key) => !HOOKS.includes(key));
  if (stray !== undefined) throw new Error(`${JSON.stringify(stray)} is not a hook; ${KNOWN}`);
  const given = HOOKS.filter((hook) => members[hook] !== undefined);
  if (given.length === 0) throw new Error(`its default export has no hook; ${KNOWN}`);
  const misfit = given.find((hook) => typeof members[hook] !== 'function');
  if (misfit !== undefined) throw new Error(`"${misfit}" must be a function`);
  return exported;
}
