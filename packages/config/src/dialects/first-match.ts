import type { Data, Draft, Origin } from './draft.js';

export interface Conditions {
  readonly listeners?: readonly string[];
  readonly host?: readonly string[];
  readonly methods?: readonly string[];
  readonly headers?: Readonly<Record<string, string>>;
  readonly query?: Readonly<Record<string, string>>;
  readonly path_regex?: readonly string[];
  readonly exact?: boolean;
  readonly ignore_case?: boolean;
}

export interface OrderedRoute {
  readonly key: string;
  readonly when?: Conditions;
  readonly table: Data;
  readonly origin: Origin;
  /** For keys of the table that were written somewhere else. */
  readonly origins?: Readonly<Record<string, Origin | undefined>>;
}

/** Each route is compared with those before it. */
export const MAX_ROUTES = 5000;

const parentOf = (host: string) => `*${host.slice(host.indexOf('.'))}`;

/** Whether every request for `host`, which may be a wildcard, is one for `pattern`. */
export function hostWithin(host: string, pattern: string): boolean {
  return host === pattern || (host.includes('.') && parentOf(host) === pattern);
}

function profile(route: OrderedRoute) {
  const { listeners, host, methods, headers, query, path_regex, exact } = route.when ?? {};
  const counted = [listeners?.length, methods?.length, exact].filter(Boolean).length;
  const pairs = Object.keys(headers ?? {}).length + Object.keys(query ?? {}).length;
  return {
    listeners,
    hosts: host?.map((name) => name.toLowerCase()),
    segments: route.key.toLowerCase().split('/').filter(Boolean),
    strictness: counted + pairs + (path_regex?.length ?? 0),
    priority: 0,
  };
}

type Profile = ReturnType<typeof profile>;

const hostRank = (host?: string) => (host === undefined ? 0 : host.startsWith('*') ? 1 : 2);

/** By how much `later` must be held back so as not to beat `earlier`; nothing if they never meet. */
function handicap(earlier: Profile, later: Profile): number | undefined {
  if (earlier.segments.some((segment, at) => segment !== (later.segments[at] ?? segment))) return;
  const { listeners } = later;
  if (listeners && earlier.listeners?.every((id) => !listeners.includes(id))) return;
  let result: number | undefined;
  for (const first of earlier.hosts ?? [undefined]) {
    for (const second of later.hosts ?? [undefined]) {
      if (first && second && !hostWithin(first, second) && !hostWithin(second, first)) continue;
      const lead =
        hostRank(second) - hostRank(first) ||
        later.segments.length - earlier.segments.length ||
        later.strictness - earlier.strictness;
      if (lead > 0) return 1;
      result = 0;
    }
  }
  return result;
}

/** Adds routes of which the first that matches must win. They get a priority only where needed. */
export function addInOrder(draft: Draft, routes: readonly OrderedRoute[]): void {
  const excess = routes[MAX_ROUTES];
  if (excess) {
    draft.refuse(excess.origin, `this makes more than ${MAX_ROUTES} routes`);
    return;
  }
  const placed: Profile[] = [];
  const spellings = new Map<string, string>();
  for (const route of routes) {
    const own = profile(route);
    for (const earlier of placed) {
      if (earlier.priority < own.priority) continue;
      const gap = handicap(earlier, own);
      if (gap !== undefined) own.priority = earlier.priority + gap;
    }
    placed.push(own);
    // File order holds only within one key, so keys that match alike must be spelt alike.
    const plain = route.key.replace(/\/+/g, '/').replace(/(?<=.)\/$/, '');
    const folded = route.when?.ignore_case ? plain.toLowerCase() : plain;
    const key = spellings.get(folded) ?? plain;
    spellings.set(folded, key);
    if (/[{}]/.test(key)) draft.refuse(route.origin, 'Axon cannot match a brace in a path');
    const entries = Object.entries({
      priority: own.priority || undefined,
      ...route.when,
      ...route.table,
    });
    const table = Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    const path = draft.append(['routes', key], table, route.origin);
    if (path.at(-1) === 0) draft.credit(['routes', key], route.origin);
    for (const [name, origin] of Object.entries(route.origins ?? {})) {
      if (origin) draft.credit([...path, name], origin);
    }
  }
}

/** For a proxy that has no such path of its own, and so passes it on. */
export function noteOwnMetrics(draft: Draft, routes: readonly OrderedRoute[]): void {
  if (routes.some(({ key }) => /^\/metrics\/?$/.test(key))) return;
  const taker = routes.find(
    ({ key, when, table }) => key === '/' && !when?.path_regex && table.upstream,
  );
  if (taker)
    draft.note(
      taker.origin,
      'Axon itself answers /metrics to local and private clients, unless a route has that path',
    );
}
