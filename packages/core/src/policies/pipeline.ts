import type { Stage } from '../lifecycle/stage.js';
import type { RouteConfig } from '../model/index.js';
import type { Compressors, FileStore, LimiterStore } from '../ports/index.js';
import { compileRateLimits } from '../rate-limit/rate-limit.js';
import type { CompileContext, Lazy } from '../runtime/context.js';
import { compileCompression } from './compression/compression.js';
import { compileConcurrencyLimit } from './concurrency/concurrency.js';
import { compileSendfile } from './sendfile/sendfile.js';

export interface PolicyPorts {
  readonly limiters: LimiterStore;
  readonly compressors: Lazy<Compressors>;
  readonly files: Lazy<FileStore>;
}

type Compile<Ports> = (context: CompileContext<Ports>) => Stage | Promise<Stage>;

/** `name` is the policy's key in the config. */
export type PlannedStage =
  /** It needs no adapter and keeps no count, so `axon explain` and `[[tests]]` run it too. */
  | { readonly name: string; readonly offline: true; readonly compile: Compile<unknown> }
  | { readonly name: string; readonly offline: false; readonly compile: Compile<PolicyPorts> };

/** A route's stages in the order they run. Their filters see the response in the reverse order. */
export function planStages(route: RouteConfig): PlannedStage[] {
  const { rateLimits, compression, sendfile } = route.policies;
  const plan: PlannedStage[] = [];
  const live = (name: string, compile: Compile<PolicyPorts>) =>
    plan.push({ name, offline: false, compile });

  if (rateLimits?.length) live('rate_limit', (c) => compileRateLimits(rateLimits, route, c));
  // After rate limits, so that refused requests take no slot.
  if (route.maxConcurrentRequests > 0) {
    live('max_concurrent_requests', (c) => compileConcurrencyLimit(route, c));
  }
  if (compression) live('compression', (c) => compileCompression(compression, c));
  // After compression, so that the file it puts in place is compressed too.
  if (sendfile) live('sendfile', (c) => compileSendfile(sendfile, c));
  return plan;
}

export async function compileStages(
  route: RouteConfig,
  context: CompileContext<PolicyPorts>,
): Promise<Stage[]> {
  const stages: Stage[] = [];
  for (const { compile } of planStages(route)) stages.push(await compile(context));
  return stages;
}
