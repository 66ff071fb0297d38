import { z } from 'zod';
import type { Read } from '../schema/table.js';
import { choice, integer, name, verbatim } from '../schema/values.js';
import { Draft, type Data } from './draft.js';
import { addInOrder, noteOwnMetrics, type OrderedRoute } from './first-match.js';
import { joinHostPort, placeOf, readSource } from './source.js';

const port = integer(0, 65535);

const upstream = z.strictObject({
  id: name,
  targets: z.array(
    z.strictObject({
      host: verbatim,
      port,
      weight: integer(1).optional(),
      health_check_path: verbatim.optional(),
    }),
  ),
  strategy: choice([
    'round_robin',
    'least_connections',
    'random',
    'weighted_round_robin',
  ]).optional(),
  health_check: z
    .strictObject({
      interval_seconds: integer(1).prefault(30),
      timeout_seconds: integer(1).prefault(5),
      expected_status: integer(100, 599).prefault(200),
    })
    .optional(),
});

const server = z.strictObject({
  id: name,
  bind_address: verbatim,
  port,
  tls: z.strictObject({ cert_path: verbatim, key_path: verbatim }).optional(),
  cache: z.strictObject({ max_size: integer(1), default_ttl_seconds: integer(0) }).optional(),
  routes: z.array(
    z.strictObject({
      domains: z.array(verbatim).prefault([]),
      paths: z.array(verbatim).prefault([]),
      upstream: name,
    }),
  ),
});

const file = z.strictObject({ upstreams: z.array(upstream), servers: z.array(server) });

function addUpstream(draft: Draft, source: Read<typeof upstream>): void {
  const { id = '', strategy, health_check: check } = source;
  const at = ['upstreams', id];
  if (Object.hasOwn(draft.data.upstreams ?? {}, id)) {
    draft.refuse(placeOf(source, 'id'), `duplicate upstream id "${id}"`);
    return;
  }
  const health = check && {
    interval_secs: check.interval_seconds,
    timeout_secs: check.timeout_seconds,
    expected_status: check.expected_status,
  };
  draft.set(at, { targets: [] }, placeOf(source));
  draft.set([...at, 'strategy'], strategy);
  draft.set([...at, 'health_check'], health, placeOf(source, 'health_check'));
  for (const target of source.targets ?? []) {
    const url = `http://${joinHostPort(target.host ?? '', target.port ?? 0)}`;
    // In sret only this strategy reads weights; in Axon all do.
    const weight = strategy === 'weighted_round_robin' ? target.weight : undefined;
    const path = check && target.health_check_path;
    const table = { url, ...(weight && { weight }), ...(path && { health_path: path }) };
    draft.append([...at, 'targets'], weight || path ? table : url, placeOf(target));
  }
}

function addListener(draft: Draft, source: Read<typeof server>): void {
  const { id, tls } = source;
  const listener = {
    id,
    addr: joinHostPort(source.bind_address ?? '', source.port ?? 0),
    ...(tls && { tls: { cert_path: tls.cert_path, key_path: tls.key_path } }),
  };
  const at = draft.append(['listeners'], listener, placeOf(source));
  draft.credit([...at, 'addr'], placeOf(source, 'bind_address'));
  for (const key of ['cert_path', 'key_path']) {
    draft.credit([...at, 'tls', key], placeOf(source, 'tls', key));
  }
}

function routesOf(draft: Draft, source: Read<typeof server>, isAlone: boolean): OrderedRoute[] {
  const cache = source.cache && { default_ttl: source.cache.default_ttl_seconds };
  return (source.routes ?? []).flatMap((route) => {
    const { domains, paths } = route;
    const origin = placeOf(route);
    if (domains.length === 0 && paths.length === 0) {
      draft.note(origin, 'a route with neither domains nor paths matches nothing');
      return [];
    }
    if (domains.length > 0 && paths.length > 0) {
      draft.note(
        origin,
        "a domain and a path must both match, as sret's README says; sret itself accepts either",
      );
    }
    const when = {
      listeners: isAlone ? undefined : [source.id ?? ''],
      host: domains.length > 0 ? domains : undefined,
    };
    const origins = { upstream: placeOf(route, 'upstream'), host: placeOf(route, 'domains') };
    return (paths.length > 0 ? paths : ['/']).map((key) => {
      const strips = key === '/' ? undefined : true;
      const table = { upstream: route.upstream, strip_prefix: strips, preserve_host: true, cache };
      return { key, when, table, origin, origins };
    });
  });
}

export function translate(data: Data): Draft {
  const draft = new Draft({}, 'sret');
  const { servers = [], upstreams = [] } = readSource(draft, file, data) ?? {};
  draft.set(['listeners'], [], ['servers']);
  for (const source of servers) addListener(draft, source);
  const [first, second] = servers.flatMap(({ cache }) => cache ?? []);
  if (first) {
    const entries = servers.reduce((sum, { cache }) => sum + (cache?.max_size ?? 0), 0);
    draft.set(['cache', 'max_entries'], entries, placeOf(first, 'max_size'));
  }
  if (second)
    draft.note(
      placeOf(second),
      "the servers' entries are kept apart, but share the sum of their max_size",
    );
  for (const source of upstreams) addUpstream(draft, source);
  const routes = servers.flatMap((source) => routesOf(draft, source, servers.length === 1));
  addInOrder(draft, routes);
  noteOwnMetrics(draft, routes);
  return draft;
}
