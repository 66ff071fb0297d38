import { createHash } from 'node:crypto';
import { messageOf, type PluginConfig, type PluginHooks } from '@axon/core';
import { z } from 'zod';
import type { Context, Spot } from '../context.js';
import { forbidStripPrefix, isStripPrefix, STRIP_PREFIX } from '../routes/middlewares.js';
import type { middlewareKeys } from '../routes/middlewares.js';
import { SOURCE, type Table } from '../schema/table.js';
import { positiveDuration } from '../schema/units.js';
import { filePath, name, verbatim } from '../schema/values.js';
import { MAX_DEPTH } from '../source/document.js';

/** A plugin fills a role if it has any of its hooks. */
const ROLES = {
  middleware: ['onRequest', 'transformRequest', 'onResponse', 'transformResponse'],
  strategy: ['pickTarget'],
  authenticator: ['authenticate'],
} satisfies Record<string, (keyof PluginHooks)[]>;

/** A place in the config that names a plugin. */
export interface PluginUse {
  readonly name: string;
  readonly role: keyof typeof ROLES;
  readonly spot: Spot;
}

const plugin = z.strictObject({
  module: filePath.describe('An ES module whose default export holds the hooks.'),
  options: z.record(verbatim, z.unknown()).prefault({}).describe('Given to the plugin.'),
  timeout: positiveDuration.prefault('5s').describe('For each run of a hook.'),
});

export const pluginsKeys = {
  plugins: z.record(name, plugin).prefault({}).describe('Modules that extend Axon, by name.'),
};

type Root = Table<typeof pluginsKeys> & { readonly defaults: Table<typeof middlewareKeys> };

function isPlainTable(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** JSON data, with the environment's values filled in. */
function toData(value: unknown, spot: Spot, context: Context): unknown {
  if (typeof value === 'string') return context.reader.read(verbatim, value, context.pathOf(spot));
  if (value instanceof Date) return value.toISOString();
  if ((value ?? null) === null || typeof value === 'boolean' || Number.isFinite(value))
    return value;
  // Thrown, since going on through an object that holds itself would take for ever.
  if (spot.length > MAX_DEPTH) throw new Error("a plugin's options are nested too deeply");
  if (Array.isArray(value)) return value.map((item, at) => toData(item, [...spot, at], context));
  if (isPlainTable(value)) return toTable(Object.entries(value), spot, context);
  context.report(spot, 'expected text, a finite number, true or false, a list or a table');
  return undefined;
}

function toTable(entries: [string, unknown][], spot: Spot, context: Context) {
  return Object.fromEntries(
    entries.map(([key, value]) => [key, toData(value, [...spot, key], context)]),
  );
}

/** With those whose table was refused, so that naming one is not a second problem. */
function declaredNames(root: Root): Set<string> {
  const written = root[SOURCE].written.plugins;
  return new Set([...root.plugins.keys(), ...(isPlainTable(written) ? Object.keys(written) : [])]);
}

/** Call it after everything that can name a plugin has been built. */
export function buildPlugins(root: Root, context: Context): PluginConfig[] | undefined {
  forbidStripPrefix(root.defaults, context);
  const declared = declaredNames(root);
  const middlewares = new Set([...declared, STRIP_PREFIX]);
  for (const { name, role, spot } of context.pluginUses) {
    context.checkName(spot, 'plugin', name, role === 'middleware' ? middlewares : declared);
  }

  const built: PluginConfig[] = [];
  for (const [name, table] of root.plugins) {
    if (isStripPrefix(name)) context.report([table], 'this name belongs to a built-in middleware');
    const options = toTable([...table.options], [table, 'options'], context);
    if (table.module === undefined) continue;
    context.withFile([table, 'module'], table.module, (path) => {
      const digest = createHash('sha256').update(context.files.read(path)).digest('hex');
      built.push({ name, path, digest, options, timeoutMs: table.timeout });
    });
  }
  return built.length > 0 ? built : undefined;
}

/** Imports each module, without running `init`, and reports any that cannot do its job. */
export async function checkPlugins(
  plugins: readonly PluginConfig[] = [],
  context: Context,
): Promise<void> {
  for (const config of plugins) {
    const { importPlugin } = await import('@axon/plugins');
    try {
      const hooks = await importPlugin(config);
      for (const { name, role, spot } of context.pluginUses) {
        if (name !== config.name || ROLES[role].some((hook) => hooks[hook] !== undefined)) continue;
        context.report(spot, `plugin "${name}" has no hook for this: ${ROLES[role].join(', ')}`);
      }
    } catch (error) {
      const path = ['plugins', config.name, 'module'];
      context.findings.push({ path, message: messageOf(error), cause: 'file' });
    }
  }
}
