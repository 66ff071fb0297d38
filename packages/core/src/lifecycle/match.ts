import { Failure } from '../failure.js';
import { matchPreflight } from '../policies/cors/preflight-route.js';
import { readPreflight } from '../policies/cors/preflight.js';
import type { RouteQuery } from '../routing/conditions.js';
import { hasHiddenSeparator, lenientPath } from '../routing/path.js';
import { priorityOf, type RouteMatch, type Router } from '../routing/router.js';
import type { Call } from './call.js';
import type { Route } from './route.js';

export function routeQuery(call: Call, path = call.path): RouteQuery {
  const { connection, headers } = call.exchange;
  const { method, host, query } = call;
  return { listenerId: connection.listenerId, method, host, path, query, headers };
}

/**
 * `/admin%2Fx` and `/admin;x` are not under `/admin` here, but are to some servers. Such a path
 * must not slip past the policies of `/admin` through a shorter route.
 */
function dodgesPolicies(call: Call, router: Router<Route>, found: RouteMatch<Route>): boolean {
  if (!hasHiddenSeparator(call.path)) return false;
  const lenient = router.match(routeQuery(call, lenientPath(call.path)), call.passedRoutes);
  if (!lenient || lenient.route === found.route) return false;
  const isPreferred = priorityOf(lenient.route.config) < priorityOf(found.route.config);
  if (lenient.depth < found.depth && !isPreferred) return false;
  return lenient.route.stages.length > 0 || lenient.route.config.action.type === 'respond';
}

export function matchRoute(call: Call, router: Router<Route>): RouteMatch<Route> | Failure {
  const preflight = readPreflight(call);
  const found =
    (preflight && matchPreflight(preflight, routeQuery(call), router)) ??
    router.match(routeQuery(call), call.passedRoutes);
  if (!found) return new Failure('no_route');
  if (dodgesPolicies(call, router, found)) {
    return new Failure('bad_request', 'the path belongs to another route once it is decoded');
  }
  return found;
}
