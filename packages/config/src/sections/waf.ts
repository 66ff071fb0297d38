import type { PoliciesConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import type { defaultsKeys } from '../policies/index.js';
import { allowedRanges, buildIpFilter, deniedRanges } from '../policies/ip-filter.js';
import type { Table } from '../schema/table.js';
import { flag, notAvailable, verbatim } from '../schema/values.js';

const enabled = flag.prefault(false).describe('Whether it is switched on.');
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
};

const ip_filter = z
  .strictObject({ enabled, whitelist: allowedRanges, blacklist: deniedRanges })
  .optional()
  .describe('When it and [waf] are both enabled, the same as ip_filter under [defaults].');

export const wafKeys = {
  waf: z
    .strictObject({ enabled, ...parts, ip_filter })
    .optional()
    .describe("The Rust Axon's firewall. Only its ip_filter can be switched on."),
};

/** The default policies that `[waf]` stands for. */
export function wafPolicies(
  { waf, defaults }: Table<typeof wafKeys & typeof defaultsKeys>,
  context: Context,
): PoliciesConfig {
  if (!waf?.enabled) return {};
  for (const name of Object.keys(parts) as (keyof typeof parts)[]) {
    const table = waf[name];
    if (table?.enabled) context.report([table, 'enabled'], notAvailable(`the WAF's ${name}`));
  }
  if (!waf.ip_filter?.enabled) return {};
  context.forbid(defaults, ['ip_filter'], 'cannot be used together with [waf.ip_filter]');
  const { whitelist: allow, blacklist: deny } = waf.ip_filter;
  return { ipFilter: buildIpFilter({ allow, deny }) };
}
