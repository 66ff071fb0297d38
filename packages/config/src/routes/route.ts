import { patternParams, type ActionConfig, type RouteConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { buildPolicies, policyKeys } from '../policies/index.js';
import { givenKeys, isEmptyList, isRefused, type Read, type Table } from '../schema/table.js';
import { size } from '../schema/units.js';
import { choice, integer, listOf, oneOrMany } from '../schema/values.js';
import { routeKey } from './key.js';
import { buildMatch, conditionsLabel, matchKeys } from './match.js';
import { forbidStripPrefix } from './middlewares.js';
import { buildProxy, proxyKeys } from './proxy.js';
import { buildRedirect, buildRespond, redirectKeys, respondKeys } from './replies.js';
import type { RouteName, RouteScope } from './scope.js';
import { buildStatic, staticKeys } from './static.js';

const proxy = { keys: proxyKeys, build: buildProxy };

/** A route type is registered here, and its keys in `actionKeys`. */
const TYPES = {
  proxy,
  load_balance: proxy,
  websocket: proxy,
  static: { keys: staticKeys, build: buildStatic },
  redirect: { keys: redirectKeys, build: buildRedirect },
  respond: { keys: respondKeys, build: buildRespond },
};
const TYPE_NAMES = Object.keys(TYPES) as (keyof typeof TYPES)[];

const actionKeys = { ...proxyKeys, ...staticKeys, ...redirectKeys, ...respondKeys };

const route = z.strictObject({
  type: choice(TYPE_NAMES).prefault('proxy').describe('What the route does.'),
  ...matchKeys,
  ...actionKeys,
  ...policyKeys,
  max_body_size: size.optional().describe('Replaces the one under [limits].'),
  max_concurrent_requests: integer(0).prefault(0).describe('Requests in flight on this route.'),
});

type Route = Read<typeof route>;

export const routesKeys = {
  routes: z
    .record(routeKey, oneOrMany(route))
    .prefault({})
    .describe('By path prefix: one route, or a list of routes with different conditions.'),
};

/** Gives whether every key fits. */
function checkKeysFit(table: Route, context: Context): boolean {
  const misfits = givenKeys(table).filter(
    (key) =>
      Object.hasOwn(actionKeys, key) &&
      !(key in TYPES[table.type].keys) &&
      !isEmptyList(table, key),
  );
  for (const key of misfits) {
    const owner = TYPE_NAMES.find((type) => key in TYPES[type].keys) ?? '';
    const message = `does not fit a route of type "${table.type}"; it is for type = "${owner}"`;
    context.forbid(table, [key], message);
  }
  return misfits.length === 0;
}

function buildAction(table: Route, name: RouteName, scope: RouteScope): ActionConfig | undefined {
  if (isRefused(table, 'type')) return undefined;
  // When the type was merely left out, what a proxy lacks is beside the point.
  const isTypeMissing = !checkKeysFit(table, scope.context) && !Object.hasOwn(table, 'type');
  if (isTypeMissing && table.target === undefined && !table.targets && !table.upstream) {
    return undefined;
  }
  return TYPES[table.type].build(table, name, scope);
}

export function buildRoutes({ routes }: Table<typeof routesKeys>, scope: RouteScope) {
  const built: RouteConfig[] = [];
  const uses = new Map<string, number>();
  for (const [key, tables] of routes) {
    const params = key.includes('{') ? patternParams(key) : [];
    for (const table of listOf(tables)) {
      const match = buildMatch(table, scope);
      const label = key + conditionsLabel(match) + (table.fallthrough ? ' fallthrough' : '');
      const use = (uses.get(label) ?? 0) + 1;
      uses.set(label, use);
      const id = use === 1 ? label : `${label} #${use}`;
      const action = buildAction(table, { id, params }, scope);
      const policies = buildPolicies(table, scope.defaults, scope.context, params);
      if (!action) continue;
      if (action.type !== 'proxy' && table.sendfile) {
        scope.context.forbid(table, ['sendfile'], 'only a proxied route can use it');
      }
      if (action.type !== 'proxy' && table.cache) {
        scope.context.forbid(table, ['cache'], 'only a proxied route can use it');
      }
      // A static route strips its prefix whether or not the middleware is named.
      if (action.type !== 'proxy' && action.type !== 'static')
        forbidStripPrefix(table, scope.context);
      scope.context.routePaths.set(id, scope.context.pathOf([table]));
      built.push({
        key,
        id,
        match,
        action,
        policies,
        maxBodySize: table.max_body_size ?? scope.maxBodySize,
        maxConcurrentRequests: table.max_concurrent_requests,
      });
    }
  }
  return built;
}
