import { toFieldValue } from '../http/fields.js';
import type { GatewayConfig, RouteConfig } from '../model/index.js';
import type { RouteQuery } from '../routing/conditions.js';
import { Router } from '../routing/router.js';
import { shapeOf } from './route-table.js';

export interface UnreachableRoute {
  readonly route: RouteConfig;
  /** One that takes its requests. Absent when its listeners only redirect to HTTPS. */
  readonly shadowedBy?: RouteConfig;
}

/** No config can name this as a host, method or segment, so only a wildcard takes it. */
const UNNAMED = '\u0100';
/** The router tries the routes of one host and path in turn, so a crowd would cost its square. */
const CROWD = 64;

interface Entry {
  readonly config: RouteConfig;
}

const orUnnamed = (values: readonly string[]) => (values.length > 0 ? values : [UNNAMED]);

/**
 * The requests that suit the route best: they carry nothing that another route could ask for.
 * A route that gets none of them gets no request at all.
 */
function* witnesses(
  { key, match }: RouteConfig,
  listenerIds: readonly string[],
  maxDepth: number,
): Generator<RouteQuery> {
  const headers = match.headers.flatMap(([name, value]) => [name, toFieldValue(value)]);
  const pairs = match.query.map(([name, value]): [string, string] => [name, value]);
  const query = pairs.length > 0 ? `?${new URLSearchParams(pairs).toString()}` : '';
  let path = Buffer.from(key)
    .toString('latin1')
    .replace(/\{\w+\}/g, UNNAMED);
  for (let extra = 0; extra <= (match.exact ? 0 : maxDepth + 1); extra += 1) {
    for (const pattern of orUnnamed(match.hosts)) {
      const host = pattern.replace('*', UNNAMED);
      for (const method of orUnnamed(match.methods)) {
        for (const listenerId of listenerIds) {
          yield { listenerId, method, host, path, query, headers };
        }
      }
    }
    path += `/${UNNAMED}`;
  }
}

/** A static route that may let the request go on hides nothing behind it. */
function winnerOf(router: Router<Entry>, request: RouteQuery, hoped: RouteConfig) {
  const passed: Entry[] = [];
  for (;;) {
    const entry = router.match(request, passed)?.route;
    if (!entry) return undefined;
    const { action } = entry.config;
    const mayPass = action.type === 'static' && action.fallthrough;
    if (entry.config === hoped || !mayPass) return entry.config;
    if (passed.push(entry) > CROWD) return undefined;
  }
}

/** Routes in a crowd are compared only with those that ask for the same headers and query. */
function groupsOf(routes: readonly RouteConfig[]): { groups: Entry[][]; maxDepth: number } {
  const counts = new Map<string, number>();
  let maxDepth = 0;
  const placed = routes.map((config) => {
    const { depth, shape } = shapeOf(config.key);
    maxDepth = Math.max(maxDepth, depth);
    const places = orUnnamed(config.match.hosts).map((host) => `${host} ${shape}`);
    for (const place of places) counts.set(place, (counts.get(place) ?? 0) + 1);
    return { config, places };
  });
  const groups = new Map<string, Entry[]>();
  for (const entry of placed) {
    const { headers, query } = entry.config.match;
    const crowded = entry.places.some((place) => (counts.get(place) ?? 0) > CROWD);
    const name = crowded ? JSON.stringify([headers, query]) : '';
    const group = groups.get(name);
    if (group) group.push(entry);
    else groups.set(name, [entry]);
  }
  return { groups: [...groups.values()], maxDepth };
}

/** Asks the real router, so a route that is named here is certain to get no request. */
export function findUnreachableRoutes(config: GatewayConfig): UnreachableRoute[] {
  // A trusted proxy can vouch for HTTPS, and such a request is not redirected.
  const routing = config.listeners
    .filter(({ redirectToHttps }) => !redirectToHttps || config.trustedProxies.length > 0)
    .map(({ id }) => id);
  // No few requests stand for all that a pattern or a key in any case matches.
  const plain = config.routes.filter(({ match }) => !match.pathPatterns && !match.ignoreCase);
  const { groups, maxDepth } = groupsOf(plain);
  return groups.flatMap((group) => {
    const router = new Router(group);
    return group.flatMap(({ config: route }) => {
      const { listeners } = route.match;
      const ids = listeners.length > 0 ? listeners.filter((id) => routing.includes(id)) : routing;
      let shadowedBy: RouteConfig | undefined;
      for (const request of witnesses(route, ids, maxDepth)) {
        const winner = winnerOf(router, request, route);
        if (!winner || winner === route) return [];
        shadowedBy ??= winner;
      }
      return [{ route, shadowedBy }];
    });
  });
}
