import { compileOwnEndpoints } from '../actions/own-endpoints.js';
import { compileHttpsRedirect, compileRedirect } from '../actions/redirect.js';
import { compileRespond } from '../actions/respond.js';
import type { Call } from '../lifecycle/call.js';
import { DISCARDING_SINK } from '../lifecycle/detached-call.js';
import { runLifecycle } from '../lifecycle/lifecycle.js';
import { routeQuery } from '../lifecycle/match.js';
import type { Route } from '../lifecycle/route.js';
import type { Action, Stage } from '../lifecycle/stage.js';
import { TrafficMetrics } from '../lifecycle/traffic-metrics.js';
import type { GatewayConfig, RouteConfig, UpstreamConfig } from '../model/index.js';
import { AddressSet } from '../net/address-set.js';
import { compileIdentityGuard } from '../policies/auth/identity-headers.js';
import { planStages } from '../policies/pipeline.js';
import type { Connection, LogFields } from '../ports/index.js';
import type { RouteQuery } from '../routing/conditions.js';
import { Router } from '../routing/router.js';
import { ResourceScope } from '../runtime/registry.js';
import type { Snapshot } from '../runtime/snapshot.js';
import { dryProxy, pairsOf } from './dry-proxy.js';
import type { ExplainedPolicy, ExplainedRequest, Outcome, Trace } from './explanation.js';
import { OFFLINE_PORTS } from './offline-ports.js';
import { arrivalOf } from './request.js';
import { policyNames, refTo } from './route-table.js';

/** What is learnt about one request on its way. */
interface Recording {
  readonly results: Map<string, ExplainedPolicy['result']>;
  readonly finish: (outcome: Outcome) => void;
}

/** Sends requests through the real lifecycle, with ports that reach nothing. */
export class DryRun {
  private readonly context;
  private readonly snapshot: Snapshot;
  private readonly upstreams: ReadonlyMap<string, UpstreamConfig>;
  private readonly recordings = new WeakMap<Connection, Recording>();

  constructor(private readonly config: GatewayConfig) {
    this.context = { config, ports: OFFLINE_PORTS, resources: new ResourceScope() };
    this.upstreams = new Map(config.upstreams.map((upstream) => [upstream.name, upstream]));
    const metrics = new TrafficMetrics(OFFLINE_PORTS.meter);
    const action: Action = (call) => this.act(call);
    const routes = config.routes.map((route): Route => ({
      config: route,
      stages: this.stagesOf(route),
      action,
      series: metrics.unmatched,
    }));
    this.snapshot = {
      config,
      ports: OFFLINE_PORTS,
      metrics,
      router: new Router(routes),
      trustedProxies: new AddressSet(config.trustedProxies),
      tracer: undefined,
      ownEndpoint: compileOwnEndpoints(this.context),
      httpsRedirect: compileHttpsRedirect(config),
      hold: () => undefined,
      letGo: () => undefined,
    };
  }

  /** Nothing in the trace is masked. `query` is absent for a request that was never routed. */
  async trace(request: ExplainedRequest): Promise<{ trace: Trace; query?: RouteQuery }> {
    const { listener, exchange } = arrivalOf(this.config, request);
    const results: Recording['results'] = new Map();
    let call: Call | undefined;
    let reason: string | undefined;
    let close: ((delivered: boolean) => void) | undefined;

    // The log is the only place where the lifecycle says why it refused a malformed request.
    const hear = (_message: string, fields?: LogFields) => (reason ??= String(fields?.cause));
    const snapshot: Snapshot = {
      ...this.snapshot,
      ports: { ...OFFLINE_PORTS, logger: { ...OFFLINE_PORTS.logger, debug: hear, warn: hear } },
      ownEndpoint: (admitted, found) => {
        call = admitted;
        const own = this.snapshot.ownEndpoint(admitted, found);
        if (own) reason = "Axon's own endpoint";
        return own;
      },
    };
    const outcome = await new Promise<Outcome>((finish) => {
      this.recordings.set(exchange.connection, { results, finish });
      runLifecycle(snapshot, {
        ...exchange,
        response: {
          ...DISCARDING_SINK,
          head: (status, fields) =>
            finish({ kind: 'response', status, headers: pairsOf(fields), reason: '' }),
        },
        onClose: (listener) => (close = listener),
      });
    });
    const query = call && routeQuery(call);
    close?.(true);

    const route = call?.route?.config;
    const policies = (route ? policyNames(route) : []).map((name) => ({
      name,
      result: results.get(name) ?? 'not reached',
    }));
    const trace: Trace = {
      listener,
      route: route && refTo(route, this.config.routes.indexOf(route)),
      params: { ...call?.match.params },
      policies,
      outcome:
        outcome.kind === 'response'
          ? { ...outcome, reason: reason ?? reasonFor(call, policies) }
          : outcome,
    };
    return { trace, query: route || call?.failure ? query : undefined };
  }

  /** Each is compiled only if a request reaches it. */
  private stagesOf(route: RouteConfig): Stage[] {
    const stages = planStages(route).map((planned): Stage => async (call) => {
      const results = this.recordings.get(call.exchange.connection)?.results;
      // Noted first: a stage that answers ends the recording before it returns.
      results?.set(planned.name, planned.offline ? 'answered' : 'assumed');
      if (!planned.offline) return 'continue';
      const stage = await planned.compile(this.context);
      const verdict = await stage(call);
      if (verdict === 'continue') results?.set(planned.name, 'applied');
      return verdict;
    });
    const identityGuard = compileIdentityGuard(route, this.config);
    return identityGuard ? [identityGuard, ...stages] : stages;
  }

  private async act(call: Call): Promise<void> {
    const route = call.route?.config;
    const recording = this.recordings.get(call.exchange.connection);
    if (!route || !recording) return;
    const { action } = route;
    const { finish } = recording;
    switch (action.type) {
      case 'proxy':
        if (route.policies.cache) recording.results.set('cache', 'assumed');
        return (await dryProxy(action, route, this.upstreams, this.context, finish))(call);
      case 'redirect':
        return compileRedirect(action)(call);
      case 'respond':
        return compileRespond(action)(call);
      case 'static': {
        const { root, fallthrough } = action;
        finish({ kind: 'static', root, path: call.match.rest || '/', fallthrough });
      }
    }
  }
}

function reasonFor(call: Call | undefined, policies: readonly ExplainedPolicy[]): string {
  const policy = policies.find(({ result }) => result === 'answered');
  if (policy) return `the ${policy.name} policy answers`;
  if (call?.failure)
    return call.failure.code === 'no_route' ? 'no route matches' : call.failure.text;
  return call?.route ? 'the route answers' : 'the listener redirects to HTTPS';
}
