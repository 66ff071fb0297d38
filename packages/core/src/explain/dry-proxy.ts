import type { Action } from '../lifecycle/stage.js';
import type { ProxyConfig, RouteConfig, TargetConfig, UpstreamConfig } from '../model/index.js';
import type { OriginRequest } from '../ports/index.js';
import { compileProxy, type ProxyPorts } from '../proxy/proxy-action.js';
import type { CompileContext } from '../runtime/context.js';
import type { Upstream } from '../upstreams/upstream.js';
import type { HeaderList, ProxyOutcome } from './explanation.js';

const nothing = () => undefined;

/** Field bytes as the text that they spell. */
export function pairsOf(fields: readonly string[]): HeaderList {
  return fields.flatMap((name, index) =>
    index % 2 === 0 ? [[name, Buffer.from(fields[index + 1] ?? '', 'latin1').toString()]] : [],
  );
}

function preferredTarget({ targets }: UpstreamConfig): TargetConfig | undefined {
  return targets.filter(({ weight }) => weight > 0).sort((a, b) => a.priority - b.priority)[0];
}

function urlOf({ url, origin }: TargetConfig, path: string): string {
  if (origin.address.kind === 'unix') return `${url}:${path}`;
  return `${origin.secure ? 'https' : 'http'}://${origin.authority}${path}`;
}

type OnSend = (upstream: UpstreamConfig, target: TargetConfig, request: OriginRequest) => void;

/** Which target a strategy takes depends on traffic and health, so this takes the first. */
function dryUpstream(config: UpstreamConfig, onSend: OnSend): Upstream {
  return {
    config,
    select() {
      const target = preferredTarget(config);
      if (!target) return undefined;
      const send = (request: OriginRequest) => {
        onSend(config, target, request);
        return { resume: nothing, cancel: nothing };
      };
      return {
        config: target,
        client: { send, close: nothing },
        begin: () => ({ judge: nothing, release: nothing }),
      };
    },
    retryAfterSeconds: () => 1,
    retryBudget: { deposit: nothing, withdraw: () => false },
  };
}

/** Makes an upstream when it is asked for, so that a run costs the same however many there are. */
class DryUpstreams extends Map<string, Upstream> {
  constructor(
    private readonly find: (name: string) => UpstreamConfig | undefined,
    private readonly onSend: OnSend,
  ) {
    super();
  }

  override get(name: string): Upstream | undefined {
    const config = this.find(name);
    return config && dryUpstream(config, this.onSend);
  }
}

/** The real proxy action, up to the moment when it would write the request. */
export function dryProxy(
  action: ProxyConfig,
  route: RouteConfig,
  upstreams: ReadonlyMap<string, UpstreamConfig>,
  context: CompileContext<ProxyPorts>,
  finish: (outcome: ProxyOutcome) => void,
): Promise<Action> {
  const { destination, mirror } = action;
  const inline = destination.kind === 'inline' ? destination.upstream : undefined;
  const onSend: OnSend = (upstream, target, request) =>
    finish({
      kind: 'proxy',
      upstream: inline ? undefined : upstream.name,
      shares: destination.kind === 'split' ? destination.shares : undefined,
      mirror,
      strategy: upstream.strategy,
      targets: upstream.targets.map(({ url }) => url),
      method: request.method,
      url: urlOf(target, request.target),
      path: request.target,
      headers: pairsOf(['Host', request.authority, ...request.headers]),
    });
  const alone: ProxyConfig = {
    ...action,
    mirror: undefined,
    destination: inline ? { kind: 'named', name: inline.name } : destination,
  };
  const named = new DryUpstreams((name) => inline ?? upstreams.get(name), onSend);
  return compileProxy(alone, route, named, context);
}
