import type { Context } from '../context.js';
import { isGiven, type Table } from '../schema/table.js';
import { integer, verbatim } from '../schema/values.js';

const UNUSED = 'has no effect, as in the Rust Axon: listen_addr says where to listen';

export const unusedKeys = {
  host: verbatim.optional().describe(`It ${UNUSED}.`),
  port: integer(0, 65_535).optional().describe(`It ${UNUSED}.`),
};

export function noteUnusedKeys(root: Table<typeof unusedKeys>, context: Context): void {
  for (const key of Object.keys(unusedKeys)) {
    if (isGiven(root, key)) context.notices.push({ path: [key], message: UNUSED });
  }
}
