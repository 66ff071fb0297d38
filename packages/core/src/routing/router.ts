import type { RouteConfig } from '../model/index.js';
import { compileConditions, type RouteQuery } from './conditions.js';
import { PathTree, segmentEnd, segmentStart, type Leaf } from './path-tree.js';
import { parsePattern } from './pattern.js';

/** What the router found out about a request's path. */
export interface PathMatch {
  /** The key's `{parameters}` as sent, still percent-encoded. */
  readonly params: Readonly<Record<string, string>>;
  /** What follows the matched prefix, as sent: '' or starting with `/`. */
  readonly rest: string;
}

export interface RouteMatch<Route> extends PathMatch {
  readonly route: Route;
  /** How many segments the key has. */
  readonly depth: number;
}

const NO_PARAMS = Object.freeze({});

function bind<Route>({ route, pattern }: Leaf<Route>, path: string): RouteMatch<Route> {
  let params: Record<string, string> = NO_PARAMS;
  let end = 0;
  for (const segment of pattern) {
    const start = segmentStart(path, end);
    end = segmentEnd(path, start);
    if ('param' in segment) params = { ...params, [segment.param]: path.slice(start, end) };
  }
  return { route, params, rest: path.slice(end), depth: pattern.length };
}

/** Precedence: exact host, wildcard host, no host; then path; then conditions; then file order. */
class Tier<Route extends { readonly config: RouteConfig }> {
  private readonly byHost = new Map<string, PathTree<Route>>();
  /** Keyed by what follows the `*`. */
  private readonly bySuffix = new Map<string, PathTree<Route>>();
  private readonly anyHost = new PathTree<Route>();

  add(route: Route): void {
    const { key, match } = route.config;
    const { exact, ignoreCase } = match;
    const conditions = compileConditions(match);
    const leaf = { route, pattern: parsePattern(key), conditions, exact, ignoreCase };
    if (match.hosts.length === 0) this.anyHost.add(leaf);
    for (const host of match.hosts) this.treeFor(host).add(leaf);
  }

  match(request: RouteQuery, skipped?: readonly Route[]): RouteMatch<Route> | undefined {
    const leaf =
      this.byHost.get(request.host)?.find(request, skipped) ??
      this.wildcardTree(request.host)?.find(request, skipped) ??
      this.anyHost.find(request, skipped);
    return leaf && bind(leaf, request.path);
  }

  private wildcardTree(host: string): PathTree<Route> | undefined {
    if (this.bySuffix.size === 0) return undefined;
    const dot = host.indexOf('.');
    return dot > 0 ? this.bySuffix.get(host.slice(dot)) : undefined;
  }

  private treeFor(host: string): PathTree<Route> {
    const [trees, key] = host.startsWith('*.')
      ? [this.bySuffix, host.slice(1)]
      : [this.byHost, host];
    const tree = trees.get(key) ?? new PathTree();
    trees.set(key, tree);
    return tree;
  }
}

export const priorityOf = ({ match }: RouteConfig) => match.priority ?? 0;

/** Tries the routes of each priority in turn. Most configs have only one. */
export class Router<Route extends { readonly config: RouteConfig }> {
  private readonly tiers: readonly Tier<Route>[];

  constructor(routes: readonly Route[]) {
    const tiers = new Map<number, Tier<Route>>();
    for (const route of routes) {
      const priority = priorityOf(route.config);
      const tier = tiers.get(priority) ?? new Tier();
      tiers.set(priority, tier);
      tier.add(route);
    }
    this.tiers = [...tiers].toSorted(([a], [b]) => a - b).map(([, tier]) => tier);
  }

  match(request: RouteQuery, skipped?: readonly Route[]): RouteMatch<Route> | undefined {
    for (const tier of this.tiers) {
      const found = tier.match(request, skipped);
      if (found) return found;
    }
    return undefined;
  }
}
