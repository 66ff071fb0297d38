import type { TargetConfig, UpstreamConfig } from '@axon/core';
import { z } from 'zod';
import type { Context, Spot } from '../context.js';
import { isEmptyList, isGiven, SOURCE, type Read, type Table } from '../schema/table.js';
import { flag, name } from '../schema/values.js';
import { resolveAddress } from '../sections/sockets.js';
import { balancingKeys, buildBalancing } from './balancing.js';
import { healthCheck, mergeChecks, type HealthTables } from './health.js';
import { buildResilience, resilienceKeys } from './resilience.js';
import { targetTable, targetUrl, type TargetUrl } from './target.js';
import { buildUpstreamTls, upstreamTls } from './tls.js';

export const targetList = z.array(z.union([targetUrl, targetTable]));

/** The keys that stand beside the targets, in an upstream's table or on a route. */
export const upstreamKeys = {
  ...balancingKeys,
  ...resilienceKeys,
  tls: upstreamTls.prefault({}).describe('How TLS to the targets is verified.'),
  health_check: z
    .union([healthCheck, flag])
    .optional()
    .describe('Overrides the top-level table key by key.'),
};

const upstream = z.strictObject({
  targets: targetList.describe('URLs, or tables with a url.'),
  ...upstreamKeys,
});

export const upstreamsKeys = {
  upstreams: z.record(name, upstream).prefault({}).describe('Groups of targets, by name.'),
};

type Settings = Table<typeof upstreamKeys>;

interface Surroundings {
  readonly context: Context;
  readonly health: HealthTables;
}

function buildTargets(
  table: Settings,
  written: Read<typeof targetList>,
  { context, health }: Surroundings,
): TargetConfig[] {
  const check = mergeChecks(health.health_check, table.health_check, context);
  const hasCheckTable = isGiven(health, 'health_check') || isGiven(table, 'health_check');
  const spot: Spot = [table, isGiven(table, 'targets') ? 'targets' : 'target'];
  const build = ({ url, origin, basePath }: TargetUrl, own?: Read<typeof targetTable>) => {
    const path = own?.health_path ?? health.backend_health_paths.get(url);
    return {
      url,
      origin: { ...origin, address: resolveAddress(origin.address, spot, context) },
      basePath,
      weight: own?.weight ?? 1,
      priority: own?.priority ?? 0,
      zone: own?.zone,
      healthCheck: check && path !== undefined ? { ...check, path } : check,
    };
  };
  return written.flatMap((target) => {
    if (!(SOURCE in target)) return build(target);
    if (!hasCheckTable) context.forbid(target, ['health_path'], 'needs a "health_check" table');
    return target.url ? build(target.url, target) : [];
  });
}

export function buildUpstream(
  name: string,
  table: Settings,
  written: Read<typeof targetList>,
  surroundings: Surroundings,
): UpstreamConfig {
  const { context } = surroundings;
  if (isEmptyList(table, 'targets'))
    context.report([table, 'targets'], 'needs at least one target');
  const targets = buildTargets(table, written, surroundings);
  if (targets.length > 0 && !targets.some(({ origin }) => origin.secure)) {
    context.forbid(table, ['tls'], 'no target uses TLS; write https, wss, h2 or grpcs');
  }
  return {
    name,
    targets,
    ...buildBalancing(table, context),
    ...buildResilience(table),
    tls: buildUpstreamTls(table.tls, context),
  };
}

export function buildUpstreams(
  root: Table<typeof upstreamsKeys> & HealthTables,
  context: Context,
): UpstreamConfig[] {
  return [...root.upstreams].map(([name, table]) =>
    buildUpstream(name, table, table.targets ?? [], { context, health: root }),
  );
}
