import { compileStrategy } from '../balancing/compile-strategy.js';
import { TargetHealth } from '../health/target-health.js';
import type { TargetConfig, UpstreamConfig } from '../model/index.js';
import type { WatchPorts } from '../operations/traffic-watch.js';
import type { PluginPorts } from '../policies/plugins/instance.js';
import type { GeoDatabases, HealthMonitor, OriginClient, OriginConnector } from '../ports/index.js';
import { CircuitBreaker } from '../resilience/circuit-breaker.js';
import { Ejection } from '../resilience/ejection.js';
import { RetryBudget } from '../resilience/retry-budget.js';
import type { CompileContext, Lazy } from '../runtime/context.js';
import type { Resource } from '../runtime/registry.js';
import type { MemberParts } from './member.js';
import { TargetGroup } from './target-group.js';
import { TargetState } from './target-state.js';
import type { Upstream } from './upstream.js';

export interface UpstreamPorts extends PluginPorts, WatchPorts {
  readonly origins: OriginConnector;
  readonly geoip: Lazy<GeoDatabases>;
  readonly health: HealthMonitor;
}

type Context = CompileContext<UpstreamPorts>;

class UpstreamState implements Resource {
  serving = false;

  constructor(readonly budget: RetryBudget) {}

  start(): void {
    this.serving = true;
  }
}

/** Each piece of state is keyed by no more than it depends on, so other edits leave it alone. */
export async function compileUpstream(config: UpstreamConfig, context: Context): Promise<Upstream> {
  const { clock } = context.ports;
  const strategy = await compileStrategy(config, context);
  const { budget, serving } = context.resources.acquire(
    'upstream',
    config.name,
    () => new UpstreamState(new RetryBudget(clock)),
  );
  const parts = config.targets.map((target) => acquireParts(target, config, serving, context));
  return new TargetGroup(config, parts, strategy, budget, clock);
}

function acquireParts(
  target: TargetConfig,
  upstream: UpstreamConfig,
  serving: boolean,
  context: Context,
): MemberParts {
  const { ports, resources } = context;
  const { name, tls, circuitBreaker } = upstream;
  const { url, origin } = target;
  const subject = { url, origin, tls, check: target.healthCheck };
  // A lone target is always the last one.
  const passive = upstream.targets.length > 1 ? upstream.passiveHealth : undefined;
  const load = resources.acquire(
    'target',
    [name, url],
    () => new TargetState(ports.clock, serving),
  );
  const watch = context.config.admin && ports.watch;
  if (watch) resources.acquire('watched target', [name, url], () => watch.track(url, load));
  return {
    config: target,
    client: acquireClient(target, upstream, context),
    load,
    health: resources.acquire('health', subject, () => new TargetHealth(subject, ports)),
    breaker:
      circuitBreaker &&
      resources.acquire(
        'breaker',
        [name, url, circuitBreaker],
        () => new CircuitBreaker(circuitBreaker, name, url, ports),
      ),
    ejection:
      passive &&
      resources.acquire(
        'ejection',
        [name, url, passive],
        () => new Ejection(passive, name, url, ports),
      ),
  };
}

function acquireClient(
  { origin }: TargetConfig,
  { tls, timeouts }: UpstreamConfig,
  { config, ports, resources }: Context,
): OriginClient {
  const { maxHeaderSize } = config.limits;
  const settings = { origin, tls, connectTimeoutMs: timeouts.connectMs, maxHeaderSize };
  return resources.acquire('origin-client', settings, () => {
    const client = ports.origins.open(settings);
    return { client, dispose: () => client.close() };
  }).client;
}
