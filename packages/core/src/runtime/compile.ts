import { compileOwnEndpoints, type OwnEndpointPorts } from '../actions/own-endpoints.js';
import { compileHttpsRedirect, compileRedirect } from '../actions/redirect.js';
import { compileRespond } from '../actions/respond.js';
import { withCache, type CachePorts } from '../cache/with-cache.js';
import { fallThrough } from '../lifecycle/lifecycle.js';
import type { Route } from '../lifecycle/route.js';
import type { Action } from '../lifecycle/stage.js';
import type { TrafficMetrics } from '../lifecycle/traffic-metrics.js';
import type { RouteConfig, TracingConfig } from '../model/index.js';
import { AddressSet } from '../net/address-set.js';
import { compileStages, type PolicyPorts } from '../policies/pipeline.js';
import { startPlugins } from '../policies/plugins/instance.js';
import type { Tracer } from '../ports/index.js';
import type { NamedUpstreams } from '../proxy/destination.js';
import { compileProxy, type ProxyPorts } from '../proxy/proxy-action.js';
import { Router } from '../routing/router.js';
import { compileStatic } from '../static/static-action.js';
import { compileUpstream } from '../upstreams/compile-upstream.js';
import type { Upstream } from '../upstreams/upstream.js';
import type { CompileContext, Lazy } from './context.js';
import type { Snapshot } from './snapshot.js';

type TracerFactory = (
  config: TracingConfig,
) => Tracer & { shutdown(withinMs: number): Promise<void> };

export interface SnapshotPorts extends CachePorts, ProxyPorts, PolicyPorts, OwnEndpointPorts {
  readonly tracing: Lazy<TracerFactory>;
}

type Context = CompileContext<SnapshotPorts>;

const TRACE_FLUSH_MS = 3000;

async function acquireTracer({ config, ports, resources }: Context): Promise<Tracer | undefined> {
  const { tracing } = config;
  if (!tracing) return undefined;
  const createTracer = await ports.tracing();
  return resources.acquire('tracer', tracing, () => {
    const tracer = createTracer(tracing);
    return { tracer, dispose: () => tracer.shutdown(TRACE_FLUSH_MS) };
  }).tracer;
}

function compileAction(
  route: RouteConfig,
  named: NamedUpstreams,
  nextRoute: Action,
  context: Context,
): Action | Promise<Action> {
  const { action } = route;
  switch (action.type) {
    case 'proxy':
      return compileProxy(action, route, named, context);
    case 'static':
      return compileStatic(action, context, nextRoute);
    case 'redirect':
      return compileRedirect(action);
    case 'respond':
      return compileRespond(action);
  }
}

export async function compileSnapshot(
  context: Context,
  metrics: TrafficMetrics,
  lease: Pick<Snapshot, 'hold' | 'letGo'>,
): Promise<Snapshot> {
  const { config, ports } = context;
  await startPlugins(context);
  const named = new Map<string, Upstream>();
  for (const upstream of config.upstreams) {
    named.set(upstream.name, await compileUpstream(upstream, context));
  }

  const nextRoute: Action = (call) => fallThrough(snapshot, call);
  const routes: Route[] = [];
  for (const route of config.routes) {
    routes.push({
      config: route,
      stages: await compileStages(route, context),
      action: withCache(route, await compileAction(route, named, nextRoute, context), context),
      series: metrics.forRoute(route.key),
    });
  }

  const snapshot: Snapshot = {
    config,
    ports,
    metrics,
    router: new Router(routes),
    trustedProxies: new AddressSet(config.trustedProxies),
    tracer: await acquireTracer(context),
    ownEndpoint: compileOwnEndpoints(context),
    httpsRedirect: compileHttpsRedirect(config),
    hold: lease.hold,
    letGo: lease.letGo,
  };
  return snapshot;
}
