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

/** A route's stages in the order they run. Their filters see the response in the reverse order. */
export async function compileStages(
  route: RouteConfig,
  context: CompileContext<PolicyPorts>,
): Promise<Stage[]> {
  const { rateLimits, compression, sendfile } = route.policies;
  const stages: Stage[] = [];
  if (rateLimits?.length) stages.push(compileRateLimits(rateLimits, route, context));
  // After rate limits, so that refused requests take no slot.
  if (route.maxConcurrentRequests > 0) stages.push(compileConcurrencyLimit(route, context));
  if (compression) stages.push(await compileCompression(compression, context));
  // After compression, so that the file it puts in place is compressed too.
  if (sendfile) stages.push(await compileSendfile(sendfile, context));
  return stages;
}
