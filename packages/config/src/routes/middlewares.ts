import { z } from 'zod';
import type { Context } from '../context.js';
import { fold } from '../schema/suggest.js';
import type { Table } from '../schema/table.js';
import { name, off } from '../schema/values.js';

export const STRIP_PREFIX = 'strip_prefix';

export const isStripPrefix = (middleware: string) => fold(middleware) === fold(STRIP_PREFIX);

export const middlewareKeys = {
  middlewares: z
    .union([off, z.array(name)])
    .optional()
    .describe('Plugins by name, in the order they see a request; or "strip_prefix".'),
};

type Middlewares = Table<typeof middlewareKeys>;

export function namesStripPrefix({ middlewares }: Middlewares): boolean {
  return Array.isArray(middlewares) && middlewares.some(isStripPrefix);
}

export function forbidStripPrefix(table: Middlewares, context: Context): void {
  if (!namesStripPrefix(table)) return;
  context.report([table, 'middlewares'], `"${STRIP_PREFIX}" fits only a proxied or static route`);
}

/** The plugins among them. */
export function buildMiddlewares(table: Middlewares, context: Context): string[] {
  const names = table.middlewares || [];
  return names.filter((name, index) => {
    if (isStripPrefix(name)) return false;
    const spot = [table, 'middlewares', index] as const;
    if (names.indexOf(name) < index) context.report(spot, `"${name}" is named twice`);
    else context.pluginUses.push({ name, spot, role: 'middleware' });
    return true;
  });
}
