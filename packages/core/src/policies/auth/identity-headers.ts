import { fieldRemover } from '../../http/field-remover.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { AuthConfig, GatewayConfig, RouteConfig } from '../../model/index.js';
import { upstreamsOf } from '../destinations.js';

/** An authenticator must read these, so they are replaced only once it has admitted the request. */
const CREDENTIALS = ['authorization', 'cookie'];

/** The fields in which this policy tells an upstream about the client. */
export function identityHeadersOf(config: AuthConfig): readonly string[] {
  if ('copyHeaders' in config) return config.copyHeaders;
  const claimed = config.type === 'jwt' ? config.claimsToHeaders.map(([, name]) => name) : [];
  return config.identityHeader ? [config.identityHeader, ...claimed] : claimed;
}

function serversOf({ action }: RouteConfig, { upstreams }: GatewayConfig): string[] {
  if (action.type !== 'proxy') return [];
  return upstreamsOf(action.destination, upstreams).flatMap(({ targets }) =>
    targets.map(({ origin }) => JSON.stringify(origin.address)),
  );
}

function guardedHeadersOf({ policies: { auth } }: RouteConfig): string[] {
  if (!auth) return [];
  const read = auth.type === 'api_key' ? [auth.header, ...CREDENTIALS] : CREDENTIALS;
  return identityHeadersOf(auth).filter((name) => !read.includes(name));
}

/** Stands for whichever server gets a request that a static route lets fall through. */
const NEXT_ROUTE = 'fallthrough';

const believedByConfig = new WeakMap<GatewayConfig, Map<string, string[]>>();

/** For each server, the identity headers that some route sends it. */
function believedHeaders(config: GatewayConfig): Map<string, string[]> {
  let believed = believedByConfig.get(config);
  if (believed) return believed;
  believedByConfig.set(config, (believed = new Map<string, string[]>()));
  for (const route of config.routes) {
    const names = guardedHeadersOf(route);
    if (names.length === 0) continue;
    const fallsThrough = route.action.type === 'static' && route.action.fallthrough;
    for (const server of fallsThrough ? [NEXT_ROUTE] : serversOf(route, config)) {
      believed.set(server, [...new Set([...(believed.get(server) ?? []), ...names])]);
    }
  }
  return believed;
}

/**
 * Removes the identity headers that a client sent. A server that believes one cannot tell which
 * route a request took, so the open routes to it lose that header too.
 */
export function compileIdentityGuard(route: RouteConfig, config: GatewayConfig): Stage | undefined {
  const believed = believedHeaders(config);
  const servers = believed.size > 0 ? serversOf(route, config) : [];
  const { auth } = route.policies;
  const isNoKey = (name: string) => auth?.type !== 'api_key' || name !== auth.header;
  const names = [
    ...guardedHeadersOf(route),
    ...servers.flatMap((server) => believed.get(server) ?? []),
  ].filter(isNoKey);
  const passedOn = (believed.get(NEXT_ROUTE) ?? []).filter(isNoKey);
  if (names.length + passedOn.length === 0) return undefined;
  const remove = fieldRemover(names);
  const removeAfterFallthrough = fieldRemover([...names, ...passedOn]);
  return (call) => {
    (call.passedRoutes ? removeAfterFallthrough : remove)(call.headers);
    return 'continue';
  };
}
