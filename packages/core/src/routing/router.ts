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
export class Router<Route extends { readonly config: RouteConfig }> {
  private readonly byHost = new Map<string, PathTree<Route>>();
  /** Keyed by what follows the `*`. */
  private readonly bySuffix = new Map<string, PathTree<Route>>();
  private readonly anyHost = new PathTree<Route>();

  constructor(routes: readonly Route[]) {
    for (const route of routes) {
      const { key, match } = route.config;
      const conditions = compileConditions(match);
      const leaf = { route, pattern: parsePattern(key), conditions, exact: match.exact };
      if (match.hosts.length === 0) this.anyHost.add(leaf);
      for (const host of match.hosts) this.treeFor(host).add(leaf);
    }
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
