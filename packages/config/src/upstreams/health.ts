import type { HealthCheckConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { probePath } from '../schema/http-values.js';
import type { Read, Table } from '../schema/table.js';
import { duration } from '../schema/units.js';
import { flag, integer, Refusal, scalar } from '../schema/values.js';
import { parseTarget } from './target.js';

// The defaults are in `mergeChecks`, because an upstream's table overrides key by key.
// Files of the Rust Axon hold zeros in a table that is switched off.
export const healthCheck = z.strictObject({
  enabled: flag.optional().describe('Default: true.'),
  interval_secs: duration.optional().describe('Time between checks. Default: 30.'),
  timeout_secs: duration.optional().describe('Time allowed for a check. Default: 5.'),
  path: probePath.optional().describe('The path to request. Default: /health.'),
  unhealthy_threshold: integer(0).optional().describe('Failures until down. Default: 3.'),
  healthy_threshold: integer(0).optional().describe('Successes until up again. Default: 2.'),
  expected_status: integer(200, 599).optional().describe('Default: any 2xx.'),
});

const backend = scalar("a target's URL", (text) => {
  const target = parseTarget(text);
  return target instanceof Refusal ? target : target?.url;
});

export const healthKeys = {
  health_check: healthCheck.optional().describe('Active checks of every target. Off when absent.'),
  backend_health_paths: z
    .record(backend, probePath)
    .prefault({})
    .describe("A path for health checks, by the target's URL."),
};

export type HealthTables = Table<typeof healthKeys>;
type Check = Read<typeof healthCheck>;

const POSITIVE = [
  'interval_secs',
  'timeout_secs',
  'unhealthy_threshold',
  'healthy_threshold',
] as const;

export function mergeChecks(
  shared: Check | undefined,
  written: Check | boolean | undefined,
  context: Context,
): HealthCheckConfig | undefined {
  const own = typeof written === 'object' ? written : undefined;
  const switched = typeof written === 'boolean' ? written : own?.enabled;
  if (!(switched ?? shared?.enabled ?? (own ?? shared) !== undefined)) return undefined;
  const pick = <Key extends keyof Check>(key: Key) => own?.[key] ?? shared?.[key];
  for (const key of POSITIVE) {
    const table = own?.[key] === undefined ? shared : own;
    if (table?.[key] === 0) context.report([table, key], 'must be more than 0');
  }
  return {
    intervalMs: pick('interval_secs') ?? 30_000,
    timeoutMs: pick('timeout_secs') ?? 5000,
    path: pick('path') ?? '/health',
    unhealthyThreshold: pick('unhealthy_threshold') ?? 3,
    healthyThreshold: pick('healthy_threshold') ?? 2,
    expectedStatus: pick('expected_status'),
  };
}
