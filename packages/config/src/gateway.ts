import type { GatewayConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from './context.js';
import { buildPolicies, defaultsKeys } from './policies/index.js';
import { buildRoutes, routesKeys } from './routes/route.js';
import type { RouteScope } from './routes/scope.js';
import { duration } from './schema/units.js';
import { verbatim } from './schema/values.js';
import { adminKeys, buildAdmin } from './sections/admin.js';
import { buildCache, cacheKeys } from './sections/cache.js';
import { buildLimits, limitKeys } from './sections/limits.js';
import { buildListening, listenerIds, listenerKeys } from './sections/listeners.js';
import { buildLog, logKeys } from './sections/log.js';
import { buildMetrics, metricsKeys } from './sections/metrics.js';
import { buildPlugins, pluginsKeys } from './sections/plugins.js';
import { buildPostgres, postgresKeys } from './sections/postgres.js';
import { buildProcesses, processesKeys } from './sections/processes.js';
import { buildProtocols, protocolKeys } from './sections/protocols.js';
import { buildRedis, redisKeys } from './sections/redis.js';
import { buildStaticFiles, staticFilesKeys } from './sections/static-files.js';
import { buildTests, testsKeys } from './sections/tests.js';
import { buildTracing, tracingKeys } from './sections/tracing.js';
import { noteUnusedKeys, unusedKeys } from './sections/unused.js';
import { wafKeys, wafPolicies } from './sections/waf.js';
import { buildWorkers, workersKeys } from './sections/workers.js';
import { healthKeys } from './upstreams/health.js';
import { buildUpstreams, upstreamsKeys } from './upstreams/upstream.js';

/** Every key of a config file. A section is registered here and in `buildGateway`. */
export const gatewaySchema = z.strictObject({
  ...listenerKeys,
  ...protocolKeys,
  ...limitKeys,
  ...logKeys,
  ...metricsKeys,
  ...adminKeys,
  ...tracingKeys,
  ...redisKeys,
  ...postgresKeys,
  ...cacheKeys,
  ...pluginsKeys,
  ...processesKeys,
  ...healthKeys,
  ...upstreamsKeys,
  ...defaultsKeys,
  ...routesKeys,
  ...staticFilesKeys,
  ...wafKeys,
  ...unusedKeys,
  ...workersKeys,
  ...testsKeys,
  shutdown_timeout: duration.prefault('30s').describe('How long requests may finish at exit.'),
  $schema: verbatim.optional().describe('For editors: where to find a JSON Schema of the file.'),
});

/** Gives nothing when the context has findings. */
export function buildGateway(data: unknown, context: Context): GatewayConfig | undefined {
  const root = context.reader.read(gatewaySchema, data, []);
  if (!root) return undefined;
  noteUnusedKeys(root, context);
  context.tests = buildTests(root, context);
  const scope: RouteScope = {
    context,
    health: root,
    listeners: listenerIds(root),
    upstreams: new Set(root.upstreams.keys()),
    defaults: buildPolicies(root.defaults, wafPolicies(root, context), context),
    maxBodySize: root.limits.max_body_size,
  };
  const listening = buildListening(root, context);
  const config: GatewayConfig = {
    ...listening,
    protocols: buildProtocols(root, context),
    limits: buildLimits(root),
    workers: buildWorkers(root),
    shutdownTimeoutMs: root.shutdown_timeout,
    log: buildLog(root, context),
    metrics: buildMetrics(root),
    admin: buildAdmin(root, listening.listeners, context),
    tracing: buildTracing(root, context),
    redis: buildRedis(root, context),
    postgres: buildPostgres(root),
    cache: buildCache(root, context),
    processes: buildProcesses(root, context),
    upstreams: buildUpstreams(root, context),
    routes: [...buildRoutes(root, scope), ...buildStaticFiles(root, scope)],
    // After the routes and upstreams, which name them.
    plugins: buildPlugins(root, context),
  };
  return context.findings.length === 0 ? config : undefined;
}
