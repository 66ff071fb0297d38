import { z } from 'zod';
import type { Context } from '../context.js';
import type { Table } from '../schema/table.js';
import { flag, notAvailable, verbatim } from '../schema/values.js';

const enabled = flag.prefault(false).describe('Only what is switched off is accepted.');
const tuning = flag.optional().describe('No effect while switched off.');
const tuningList = z.array(verbatim).optional().describe('No effect while switched off.');

function part<Shape extends z.ZodRawShape>(shape: Shape) {
  return z
    .strictObject({ enabled, ...shape })
    .optional()
    .describe('Refused when it and [waf] are both enabled.');
}

const parts = {
  sql_injection: part({ block_mode: tuning }),
  xss: part({ block_mode: tuning }),
  path_traversal: part({ block_mode: tuning }),
  command_injection: part({ block_mode: tuning }),
  bot_detection: part({
    block_mode: tuning,
    allow_known_bots: tuning,
    custom_bad_patterns: tuningList,
    custom_good_identifiers: tuningList,
  }),
  ip_filter: part({ whitelist: tuningList, blacklist: tuningList }),
};

export const wafKeys = {
  waf: z
    .strictObject({ enabled, ...parts })
    .optional()
    .describe("The Rust Axon's firewall. A file may keep the table as long as it filters nothing."),
};

export function checkWaf({ waf }: Table<typeof wafKeys>, context: Context): void {
  if (!waf?.enabled) return;
  for (const name of Object.keys(parts) as (keyof typeof parts)[]) {
    const table = waf[name];
    if (table?.enabled) context.report([table, 'enabled'], notAvailable(`the WAF's ${name}`));
  }
}
