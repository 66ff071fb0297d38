import type { MatchConfig, RouteConfig } from '../model/index.js';
import { compileConditions, type RouteQuery } from '../routing/conditions.js';
import { parsePattern } from '../routing/pattern.js';
import { priorityOf, Router } from '../routing/router.js';
import type { NearMiss } from './explanation.js';
import type { Masker } from './masking.js';
import { describeConditions, refTo, strictness } from './route-table.js';

/** Of each of the three kinds of miss. */
const MAX_MISSES = 10;
const NO_CONDITIONS = {
  methods: [],
  headers: [],
  query: [],
  listeners: [],
  pathPatterns: [],
  exact: false,
};

interface Entry {
  readonly config: RouteConfig;
  readonly index: number;
}

/** The routes that the real router finds, best first, once `change` is made to each one's match. */
function matching(entries: readonly Entry[], query: RouteQuery, change: Partial<MatchConfig>) {
  const router = new Router(
    entries.map((entry) => ({
      config: { ...entry.config, match: { ...entry.config.match, ...change } },
      entry,
    })),
  );
  const found = [];
  for (let hit = router.match(query); hit; hit = router.match(query, found)) {
    if (found.push(hit.route) > MAX_MISSES) break;
  }
  return found.map(({ entry }) => entry);
}

function hostRank({ match }: RouteConfig, host: string): number {
  return match.hosts.includes(host) ? 2 : Math.sign(match.hosts.length);
}

function whyOutranked(loser: RouteConfig, winner: RouteConfig, host: string): string {
  if (priorityOf(winner) < priorityOf(loser)) {
    return "it matches, but the winner's priority comes first";
  }
  if (hostRank(winner, host) > hostRank(loser, host)) {
    return 'it matches, but the winner names the host more exactly';
  }
  const [won, lost] = [parsePattern(winner.key), parsePattern(loser.key)];
  if (won.length > lost.length) return "it matches, but the winner's path is longer";
  if (won.some((segment, index) => 'literal' in segment && 'param' in (lost[index] ?? {}))) {
    return 'it matches, but the winner has a literal segment where this has a parameter';
  }
  return strictness(winner) > strictness(loser)
    ? 'it matches, but the winner has more conditions'
    : 'it matches, but the winner comes first in the file';
}

function unmet(entry: Entry, query: RouteQuery, masker: Masker): string[] {
  const { match } = entry.config;
  const holding = compileConditions(match).map((condition) => condition.holds(query));
  const needs = describeConditions(match, masker).filter((_, index) => !holding[index]);
  const longer = matching([entry], query, { ...NO_CONDITIONS, hosts: [], exact: match.exact });
  return longer.length > 0 ? needs : [...needs, 'the exact path'];
}

/** Keys that read as a prefix of the path, and are none to the router. */
function lookalike({ key, match }: RouteConfig, path: string): string | undefined {
  const prefix = key.replace(/\/+$/, '');
  if (path.slice(0, prefix.length).toLowerCase() !== prefix.toLowerCase()) return undefined;
  if (!path.startsWith(prefix) && !match.ignoreCase) return 'its path differs in case';
  return /^[^/]/.test(path.slice(prefix.length)) ? 'a key matches whole segments only' : undefined;
}

export function findNearMisses(
  routes: readonly RouteConfig[],
  query: RouteQuery,
  winner: RouteConfig | undefined,
  masker: Masker,
): NearMiss[] {
  const others = routes.flatMap((config, index) => (config === winner ? [] : [{ config, index }]));
  const miss = ({ config, index }: Entry, reason: string) => ({
    route: refTo(config, index),
    reason,
  });

  const onHost = matching(others, query, NO_CONDITIONS).slice(0, MAX_MISSES);
  const outranked = onHost.map((entry) => {
    const needs = unmet(entry, query, masker);
    if (needs.length > 0) return miss(entry, `it needs ${needs.join(' and ')}`);
    if (winner) return miss(entry, whyOutranked(entry.config, winner, query.host));
    return miss(entry, 'it matches, but the request is refused before it');
  });

  const hosted = others.filter(({ config }) => config.match.hosts.length > 0);
  const elsewhere = matching(hosted, query, { ...NO_CONDITIONS, hosts: [] })
    .filter((entry) => matching([entry], query, NO_CONDITIONS).length === 0)
    .slice(0, MAX_MISSES)
    .map((entry) => miss(entry, `it needs host ${entry.config.match.hosts.join(' or ')}`));

  const alike = others.flatMap((entry) => {
    const reason = lookalike(entry.config, query.path);
    return reason ? [miss(entry, reason)] : [];
  });
  return [...outranked, ...elsewhere, ...alike.slice(0, MAX_MISSES)];
}
