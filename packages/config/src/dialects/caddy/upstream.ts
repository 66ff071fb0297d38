import { z } from 'zod';
import type { Read } from '../../schema/table.js';
import { choice, flag, integer, scalar, stringOrNumber, verbatim } from '../../schema/values.js';
import type { Data, Draft } from '../draft.js';
import { placeOf } from '../source.js';
import { headerKeys } from './headers.js';
import { withPlaceholders } from './placeholders.js';

/** Text, or a number of nanoseconds. */
export const duration = scalar(
  'a duration',
  (text, written) => {
    if (typeof written !== 'number') return text;
    return written % 1e9 === 0 ? `${written / 1e9}s` : `${Math.ceil(written / 1e6)}ms`;
  },
  stringOrNumber,
).optional();

const STRATEGIES = {
  random: 'random',
  random_choose: 'least_connections',
  least_conn: 'least_connections',
  round_robin: 'round_robin',
  weighted_round_robin: 'weighted_round_robin',
  first: 'round_robin',
  ip_hash: 'ip_hash',
  client_ip_hash: 'ip_hash',
  uri_hash: 'consistent_hash',
  header: 'consistent_hash',
  query: 'consistent_hash',
};

const selection = z.strictObject({
  policy: choice(Object.keys(STRATEGIES) as (keyof typeof STRATEGIES)[]),
  field: verbatim.optional(),
  key: verbatim.optional(),
  choose: integer(0).optional(),
  weights: z.array(integer(1)).optional(),
});

const active = z.strictObject({
  uri: verbatim.optional(),
  path: verbatim.optional(),
  interval: duration,
  timeout: duration,
  expect_status: integer(1, 599).optional(),
  passes: integer(1).prefault(1),
  fails: integer(1).prefault(1),
});

const transport = z.strictObject({
  protocol: choice(['http']),
  tls: z
    .strictObject({
      insecure_skip_verify: flag.optional(),
      server_name: verbatim.optional(),
      root_ca_pem_files: z.array(verbatim).prefault([]),
    })
    .optional(),
  versions: z.array(verbatim).prefault([]),
  dial_timeout: duration,
  response_header_timeout: duration,
});

export const reverseProxy = z.strictObject({
  upstreams: z.array(z.strictObject({ dial: verbatim })),
  load_balancing: z
    .strictObject({
      selection_policy: selection.optional(),
      retries: integer(0).optional(),
      try_duration: duration,
      try_interval: duration,
    })
    .optional(),
  health_checks: z
    .strictObject({
      active: active.optional(),
      passive: z
        .strictObject({ fail_duration: duration, max_fails: integer(1).prefault(1) })
        .optional(),
    })
    .optional(),
  headers: z.strictObject(headerKeys).optional(),
  transport: transport.optional(),
  // Axon passes on each piece of a response as it comes.
  flush_interval: duration,
});

export type ReverseProxy = Read<typeof reverseProxy>;

/** Caddy's `network/address`, as Axon writes it. */
export const socketAddress = (text: string) =>
  text.replace(/^tcp[46]?\//, '').replace(/^unix\//, 'unix:');

function schemeOf({ tls, versions = [] }: Partial<Read<typeof transport>> = {}): string {
  if (!tls) return versions.includes('h2c') ? 'h2c' : 'http';
  return versions.join() === '2' ? 'h2' : 'https';
}

function hashOn({ policy, field = '', key = '' }: Read<typeof selection>): string | undefined {
  if (policy === 'header') return `header:${field}`;
  if (policy === 'query') return `query:${key}`;
  return policy === 'uri_hash' ? 'path' : undefined;
}

function healthCheck(check?: Read<typeof active>): Data | undefined {
  const path = check?.uri ?? check?.path;
  if (!check || path === undefined) return undefined;
  return {
    path,
    interval_secs: check.interval,
    timeout_secs: check.timeout,
    // One digit stands for a class, and 2xx is Axon's default.
    expected_status: check.expect_status === 2 ? undefined : check.expect_status,
    healthy_threshold: check.passes,
    unhealthy_threshold: check.fails,
  };
}

function addTargets(draft: Draft, at: readonly string[], source: ReverseProxy): void {
  const { policy, weights } = source.load_balancing?.selection_policy ?? {};
  const scheme = schemeOf(source.transport);
  source.upstreams?.forEach((upstream, index) => {
    const origin = placeOf(upstream, 'dial');
    const dial = socketAddress(withPlaceholders(draft, origin, upstream.dial ?? ''));
    const isSocket = dial.startsWith('unix:');
    if (isSocket && scheme !== 'http')
      draft.refuse(origin, 'Axon speaks only plain HTTP/1.1 on a Unix socket');
    const url = isSocket ? dial : `${scheme}://${dial.replace(/^:/, '127.0.0.1:')}`;
    const weight = weights?.[index];
    const target = policy === 'first' ? { url, priority: index } : weight ? { url, weight } : url;
    draft.append([...at, 'targets'], target, origin);
  });
}

export function addUpstream(draft: Draft, name: string, source: ReverseProxy): void {
  const at = ['upstreams', name];
  const { load_balancing: balancing, health_checks: checks, transport: link } = source;
  const chosen = balancing?.selection_policy;
  const set = (path: string, value: unknown, from: string) =>
    draft.set([...at, ...path.split('.')], value, placeOf(source, from));
  draft.set(at, { targets: [] }, placeOf(source));
  addTargets(draft, at, source);
  if (source.upstreams?.[1]) {
    set('strategy', STRATEGIES[chosen?.policy ?? 'random'], 'load_balancing');
    set('hash_on', chosen && hashOn(chosen), 'load_balancing');
  }
  set('retry.attempts', balancing?.retries && balancing.retries + 1, 'load_balancing');
  set('retry.delay', balancing?.try_interval, 'load_balancing');
  if (balancing?.try_duration) {
    draft.note(
      placeOf(balancing, 'try_duration'),
      'Axon bounds retries by their number, not by time',
    );
  }
  set('health_check', healthCheck(checks?.active), 'health_checks');
  const { fail_duration: ejectFor, max_fails: fails } = checks?.passive ?? {};
  set(
    'passive_health',
    ejectFor && { failure_threshold: fails, eject_for: ejectFor },
    'health_checks',
  );
  set('timeouts.connect', link?.dial_timeout, 'transport');
  set('timeouts.response', link?.response_header_timeout ?? 0, 'transport');
  const [authority, another] = link?.tls?.root_ca_pem_files ?? [];
  if (another)
    draft.refuse(placeOf(source, 'transport'), 'put the trusted authorities in one file');
  set('tls.ca_path', authority, 'transport');
  set('tls.server_name', link?.tls?.server_name, 'transport');
  set('tls.insecure', link?.tls?.insecure_skip_verify, 'transport');
}
