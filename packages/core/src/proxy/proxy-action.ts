import { Failure } from '../failure.js';
import type { Action } from '../lifecycle/stage.js';
import type { ProxyConfig, RouteConfig } from '../model/index.js';
import { compileRewriter } from '../routing/rewrite.js';
import type { CompileContext } from '../runtime/context.js';
import type { UpstreamPorts } from '../upstreams/compile-upstream.js';
import type { Tunnels } from '../websocket/tunnels.js';
import { compileWebSocket } from '../websocket/websocket-route.js';
import { compileDestination, type NamedUpstreams } from './destination.js';
import { Forwarding } from './forwarding.js';
import { stopsHere } from './hop-limits.js';
import { compileMirror } from './mirror.js';
import type { ForwardingPlan } from './plan.js';
import { ProxyMetrics } from './proxy-metrics.js';
import { WaitingRoom } from './supervised.js';

export interface ProxyPorts extends UpstreamPorts {
  readonly tunnels: Tunnels;
}

export async function compileProxy(
  config: ProxyConfig,
  route: RouteConfig,
  named: NamedUpstreams,
  context: CompileContext<ProxyPorts>,
): Promise<Action> {
  const destination = await compileDestination(config.destination, named, context);
  const plan: ForwardingPlan = {
    clock: context.ports.clock,
    metrics: new ProxyMetrics(context.ports.meter, route.key),
    rewrite: compileRewriter(route.key, config),
    waitingRoom: context.config.processes?.length ? new WaitingRoom(context) : undefined,
    preserveHost: config.preserveHost,
    mapsLocation: !route.policies.keepLocation,
    websocket: context.config.protocols.websocket
      ? compileWebSocket(config.websocket, route, context)
      : undefined,
  };
  const shadow = config.mirror && named.get(config.mirror.upstream);
  const mirror =
    shadow &&
    compileMirror(
      { upstream: shadow, percent: config.mirror.percent, routeKey: route.key },
      plan,
      context,
    );

  return (call) => {
    const upstream = destination(call);
    if (!upstream) {
      call.fail(new Failure('no_route', 'no upstream has that name'));
      return;
    }
    if (stopsHere(call)) return;
    const refusal = call.exchange.takeOver && plan.websocket?.admit(call);
    if (refusal) {
      call.fail(refusal);
      return;
    }
    mirror?.(call);
    new Forwarding(call, plan, upstream).start();
  };
}
