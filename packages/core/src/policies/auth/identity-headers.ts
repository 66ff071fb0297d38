import { fieldRemover } from '../../http/field-remover.js';
import type { Stage } from '../../lifecycle/stage.js';
import type { AuthConfig, GatewayConfig, RouteConfig, UpstreamConfig } from '../../model/index.js';

/** An authenticator must read these, so they are replaced only once it has admitted the request. */
const CREDENTIALS = ['authorization', 'cookie'];

/** The fields in which this policy tells an upstream about the client. */
export function identityHeadersOf(config: AuthConfig): readonly string[] {
  if ('copyHeaders' in config) return config.copyHeaders;
  const claimed = config.type === 'jwt' ? config.claimsToHeaders.map(([, name]) => name) : [];
  return config.identityHeader ? [config.identityHeader, ...claimed] : claimed;
}

function upstreamsOf({ action }: RouteConfig, named: readonly UpstreamConfig[]) {
  if (action.type !== 'proxy') return [];
  const { destination } = action;
  switch (destination.kind) {
    case 'inline':
      return [destination.upstream];
    case 'named':
      return named.filter(({ name }) => name === destination.name);
    case 'split':
      return named.filter(({ name }) => destination.shares.some((one) => one.upstream === name));
    case 'dispatch':
      return named;
  }
}

function serversOf(route: RouteConfig, { upstreams }: GatewayConfig): string[] {
  return upstreamsOf(route, upstreams).flatMap(({ targets }) =>
    targets.map(({ origin }) => JSON.stringify(origin.address)),
  );
}

function guardedHeadersOf({ policies: { auth } }: RouteConfig): string[] {
  if (!auth) return [];
  const read = auth.type === 'api_key' ? [auth.header, ...CREDENTIALS] : CREDENTIALS;
  return identityHeadersOf(auth).filter((name) => !read.includes(name));
}

const believedByConfig = new WeakMap<GatewayConfig, Map<string, string[]>>();

/** For each server, the identity headers that some route sends it. */
function believedHeaders(config: GatewayConfig): Map<string, string[]> {
  let believed = believedByConfig.get(config);
  if (believed) return believed;
  believedByConfig.set(config, (believed = new Map<string, string[]>()));
  for (const route of config.routes) {
    const names = guardedHeadersOf(route);
    for (const server of names.length > 0 ? serversOf(route, config) : []) {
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
  const names = [
    ...guardedHeadersOf(route),
    ...servers.flatMap((server) => believed.get(server) ?? []),
  ].filter((name) => auth?.type !== 'api_key' || name !== auth.header);
  if (names.length === 0) return undefined;
  const remove = fieldRemover(names);
  return (call) => {
    remove(call.headers);
    return 'continue';
  };
}
