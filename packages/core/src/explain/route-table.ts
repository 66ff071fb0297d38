import type { ActionConfig, MatchConfig, RouteConfig } from '../model/index.js';
import { planStages } from '../policies/pipeline.js';
import { compileConditions } from '../routing/conditions.js';
import { parsePattern } from '../routing/pattern.js';
import { priorityOf } from '../routing/router.js';
import type { RouteRef } from './explanation.js';
import { Masker } from './masking.js';

export interface RouteRow {
  readonly route: RouteRef;
  /** `*` for a route that names none. */
  readonly host: string;
  readonly conditions: readonly string[];
  readonly policies: readonly string[];
  readonly destination: string;
}

export function refTo({ id, key, action }: RouteConfig, index: number): RouteRef {
  return { id, key, index, type: action.type };
}

/** In running order. A policy with several stages stands where its first does. */
export function policyNames(route: RouteConfig): string[] {
  const names = new Set(planStages(route).map(({ name }) => name));
  // The cache is no stage: it wraps the action.
  if (route.policies.cache && route.action.type === 'proxy') names.add('cache');
  return [...names];
}

export function strictness({ match }: RouteConfig): number {
  return compileConditions(match).length + Number(match.exact);
}

/** What a route asks for besides host and path, in the operator's words. */
export function describeConditions(match: MatchConfig, masker: Masker): string[] {
  const masked = {
    ...match,
    headers: masker.pairs(match.headers),
    query: masker.pairs(match.query),
  };
  return compileConditions(masked).map(({ description }) => description);
}

/** Equal for keys that match the same paths. A literal sorts before a parameter. */
export function shapeOf(key: string): { depth: number; shape: string } {
  const pattern = parsePattern(key);
  const parts = pattern.map((segment) => ('param' in segment ? '\uffff' : segment.literal));
  return { depth: pattern.length, shape: parts.join('\0') };
}

function destinationOf(action: ActionConfig, masker: Masker): string {
  if (action.type === 'redirect') return `${action.statusCode} ${masker.url(action.target)}`;
  if (action.type === 'respond') return String(action.statusCode);
  if (action.type === 'static') return action.root;
  const { destination } = action;
  switch (destination.kind) {
    case 'inline':
      return destination.upstream.targets.map(({ url }) => masker.url(url)).join(', ');
    case 'named':
      return destination.name;
    case 'dispatch':
      return destination.template;
    case 'split':
      return destination.shares.map(({ upstream, weight }) => `${upstream} (${weight})`).join(', ');
  }
}

const compareText = (a: string, b: string) => Number(a > b) - Number(a < b);

/** One row for each host of each route. The first row that a request fits is the one it takes. */
export function routeTable(
  routes: readonly RouteConfig[],
  secrets?: readonly string[],
): RouteRow[] {
  const masker = new Masker(secrets);
  const ranked = routes.flatMap((route, index) => {
    const { match } = route;
    const shared = {
      route: refTo(route, index),
      conditions: [
        ...(match.priority ? [`priority ${match.priority}`] : []),
        ...(match.exact ? ['exact'] : []),
        ...(match.ignoreCase ? ['any case'] : []),
        ...describeConditions(match, masker),
      ],
      policies: policyNames(route),
      destination: destinationOf(route.action, masker),
    };
    const { depth, shape } = shapeOf(route.key);
    return (match.hosts.length > 0 ? match.hosts : ['*']).map((host) => ({
      row: { host, ...shared },
      priority: priorityOf(route),
      vagueness: Number(host.startsWith('*')) + Number(host === '*'),
      depth,
      shape,
      strictness: strictness(route),
    }));
  });
  ranked.sort(
    (a, b) =>
      a.priority - b.priority ||
      a.vagueness - b.vagueness ||
      compareText(a.row.host, b.row.host) ||
      b.depth - a.depth ||
      compareText(a.shape, b.shape) ||
      b.strictness - a.strictness,
  );
  return ranked.map(({ row }) => row);
}
