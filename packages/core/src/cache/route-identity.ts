import type { GatewayConfig, RouteConfig } from '../model/index.js';
import { upstreamsOf } from '../policies/destinations.js';

/** FNV-1a in 64 bits. Its input comes from the operator, so it need not resist attack. */
function digest(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(text))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(36);
}

/**
 * Part of every key of a route. It is the same in each process with the same route, and changes
 * with whatever could change the upstream's answers: not with timeouts, weights or limits.
 */
export function routeIdentity(
  { id, action, policies }: RouteConfig,
  config: GatewayConfig,
): string {
  const source = action.type === 'proxy' && {
    ...action,
    destination: upstreamsOf(action.destination, config.upstreams).map(({ targets }) =>
      targets.map(({ url }) => url).sort(),
    ),
    template: action.destination.kind === 'dispatch' && action.destination.template,
    mirror: undefined,
    websocket: undefined,
  };
  return digest(
    JSON.stringify([id, source, { ...policies, rateLimits: undefined, compression: undefined }]),
  );
}
