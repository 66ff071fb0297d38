import type { Call } from '../lifecycle/call.js';
import type { DestinationConfig } from '../model/index.js';
import { decodeSegment } from '../routing/path.js';
import { compileTemplate } from '../routing/template.js';
import type { CompileContext } from '../runtime/context.js';
import { compileUpstream, type UpstreamPorts } from '../upstreams/compile-upstream.js';
import type { Upstream } from '../upstreams/upstream.js';

export type NamedUpstreams = ReadonlyMap<string, Upstream>;

/** Gives nothing when service dispatch meets an unknown name. */
export type Destination = (call: Call) => Upstream | undefined;

function dispatchTo(template: string, named: NamedUpstreams): Destination {
  const nameFor = compileTemplate<Call>(
    template,
    (param) => (call) =>
      Buffer.from(decodeSegment(call.match.params[param] ?? ''), 'latin1').toString(),
  );
  return (call) => named.get(nameFor(call));
}

export async function compileDestination(
  config: DestinationConfig,
  named: NamedUpstreams,
  context: CompileContext<UpstreamPorts>,
): Promise<Destination> {
  if (config.kind === 'dispatch') return dispatchTo(config.template, named);
  if (config.kind === 'split') {
    const { random } = context.ports;
    let total = 0;
    const shares = config.shares.map(({ upstream, weight }) => ({
      upstream: named.get(upstream),
      upTo: (total += weight),
    }));
    return () => {
      const point = random.next() * total;
      return shares.find(({ upTo }) => point < upTo)?.upstream;
    };
  }
  const upstream =
    config.kind === 'named'
      ? named.get(config.name)
      : await compileUpstream(config.upstream, context);
  return () => upstream;
}
