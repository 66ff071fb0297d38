import type { Stage } from '../lifecycle/stage.js';
import type { RouteConfig } from '../model/index.js';
import type { Compressors, FileStore, LimiterStore } from '../ports/index.js';
import { compileRateLimits } from '../rate-limit/rate-limit.js';
import type { CompileContext, Lazy } from '../runtime/context.js';
import { compileAuth } from './auth/auth.js';
import type { AuthPorts } from './auth/authenticator.js';
import { compileIdentityGuard } from './auth/identity-headers.js';
import { compileRequestBody, compileResponseBody } from './body/body.js';
import { compileCompression } from './compression/compression.js';
import { compileConcurrencyLimit } from './concurrency/concurrency.js';
import { compileCors } from './cors/cors.js';
import { compilePreflight } from './cors/preflight.js';
import { compileRequestHeaders, compileResponseHeaders } from './headers/headers.js';
import { compileIpFilter } from './ip-filter/ip-filter.js';
import { compileMiddleware } from './plugins/middleware.js';
import { compileSendfile } from './sendfile/sendfile.js';

export interface PolicyPorts extends AuthPorts {
  readonly limiters: LimiterStore;
  readonly compressors: Lazy<Compressors>;
  readonly files: Lazy<FileStore>;
}

type Compile<Ports> = (context: CompileContext<Ports>) => Stage | Promise<Stage>;

/** `name` is the policy's key in the config, or the plugin's name. */
export type PlannedStage =
  /** It needs no adapter and keeps no count, so `axon explain` and `[[tests]]` run it too. */
  | { readonly name: string; readonly offline: true; readonly compile: Compile<unknown> }
  | { readonly name: string; readonly offline: false; readonly compile: Compile<PolicyPorts> };

/** A route's stages in the order they run. Their filters see the response in the reverse order. */
export function planStages(route: RouteConfig): PlannedStage[] {
  const { cors, ipFilter, auth, rateLimits = [], compression, sendfile } = route.policies;
  const { requestHeaders, responseHeaders, requestBody, responseBody } = route.policies;
  const byRequest = rateLimits.filter(({ by }) => by !== 'identity');
  const byIdentity = rateLimits.filter(({ by }) => by === 'identity');
  const scope = ({ ports }: CompileContext) => ({ routeKey: route.key, clock: ports.clock });
  const plan: PlannedStage[] = [];
  const live = (name: string, compile: Compile<PolicyPorts>) =>
    plan.push({ name, offline: false, compile });
  const offline = (name: string, compile: Compile<unknown>) =>
    plan.push({ name, offline: true, compile });

  // Outermost, so that a page can read every refusal below.
  if (cors) offline('cors', () => compileCors(cors));
  if (ipFilter) offline('ip_filter', () => compileIpFilter(ipFilter));
  // Before authentication: a preflight carries no credentials.
  if (cors) offline('cors', () => compilePreflight(cors));
  // Before authentication, so that they limit guessing too.
  if (byRequest.length > 0) live('rate_limit', (c) => compileRateLimits(byRequest, route, c));
  if (auth) live('auth', (c) => compileAuth(auth, route, c));
  if (byIdentity.length > 0) live('rate_limit', (c) => compileRateLimits(byIdentity, route, c));
  // After rate limits, so that refused requests take no slot.
  if (route.maxConcurrentRequests > 0) {
    live('max_concurrent_requests', (c) => compileConcurrencyLimit(route, c));
  }
  // In each direction the body is replaced first, so that a header action has the last word.
  if (responseHeaders)
    offline('response_headers', (c) => compileResponseHeaders(responseHeaders, scope(c)));
  if (responseBody) offline('response_body', (c) => compileResponseBody(responseBody, scope(c)));
  if (requestBody) offline('request_body', (c) => compileRequestBody(requestBody, scope(c)));
  if (requestHeaders)
    offline('request_headers', (c) => compileRequestHeaders(requestHeaders, scope(c)));
  if (compression) live('compression', (c) => compileCompression(compression, c));
  // After compression, so that a plugin sees content before it is encoded.
  for (const name of route.policies.plugins ?? []) live(name, (c) => compileMiddleware(name, c));
  // After compression, so that the file it puts in place is compressed too.
  if (sendfile) live('sendfile', (c) => compileSendfile(sendfile, c));
  return plan;
}

export async function compileStages(
  route: RouteConfig,
  context: CompileContext<PolicyPorts>,
): Promise<Stage[]> {
  const identityGuard = compileIdentityGuard(route, context.config);
  const stages: Stage[] = identityGuard ? [identityGuard] : [];
  for (const { compile } of planStages(route)) stages.push(await compile(context));
  return stages;
}
