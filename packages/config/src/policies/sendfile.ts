import { z } from 'zod';
import type { Context } from '../context.js';
import type { Read } from '../schema/table.js';
import { filePath, off } from '../schema/values.js';

const table = z.strictObject({
  root: filePath.describe('The only folder that files may come from.'),
});

export const sendfile = z
  .union([table, off])
  .optional()
  .describe('Serve the file that an upstream names in X-Sendfile.');

export function buildSendfile(written: Read<typeof table>, context: Context) {
  const root = written.root && context.folder([written, 'root'], written.root);
  return root ? { root } : undefined;
}
