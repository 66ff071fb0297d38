import { z } from 'zod';
import type { Read } from '../../schema/table.js';
import { flag, integer, verbatim } from '../../schema/values.js';
import type { Data, Draft } from '../draft.js';
import { placeOf } from '../source.js';
import { editsOf, fields, HEADER_PLACEHOLDERS } from './headers.js';
import { withPlaceholders } from './placeholders.js';
import type { HeaderEdit, State } from './state.js';
import type { ReverseProxy } from './upstream.js';

/** A route's own keys, and the header edits that its last handler makes. */
export interface Answer {
  readonly table: Data;
  readonly requestEdits?: readonly HeaderEdit[];
  readonly responseEdits?: readonly HeaderEdit[];
}

export const staticResponse = z.strictObject({
  status_code: integer(200, 599).optional(),
  headers: fields,
  body: verbatim.optional(),
  close: flag.prefault(false),
});

const REDIRECTS = [300, 301, 302, 303, 307, 308];

function locationPlaceholders({ rewrittenAt }: State): Record<string, string> {
  const named = (uri: string) => ({
    [`http.request.${uri}`]: '{path}{query}',
    [`http.request.${uri}.path`]: '{path}',
  });
  return { 'http.request.host': '{host}', ...named('orig_uri'), ...(!rewrittenAt && named('uri')) };
}

/** Caddy calls a body JSON if it is an object or an array. */
function sniffedType(body = ''): string | undefined {
  try {
    return typeof JSON.parse(body) === 'object' ? 'application/json' : undefined;
  } catch {
    return undefined;
  }
}

export function fixedAnswer(
  draft: Draft,
  source: Read<typeof staticResponse>,
  state: State,
): Answer {
  const { status_code, body } = source;
  if (source.close) draft.note(placeOf(source, 'close'), 'Axon keeps the connection open');
  const location =
    REDIRECTS.includes(status_code ?? 200) && !body ? source.headers.get('Location') : undefined;
  const responseEdits = [...source.headers]
    .filter(([, values]) => values !== location)
    .map(([name, values]): HeaderEdit => {
      const at = placeOf(source, 'headers', name);
      return [name, withPlaceholders(draft, at, values.join(', '), HEADER_PLACEHOLDERS)];
    });
  if (location) {
    const at = placeOf(source, 'headers', 'Location');
    const target = withPlaceholders(draft, at, location.join(), locationPlaceholders(state));
    return { table: { type: 'redirect', target, status_code }, responseEdits };
  }
  const text = body && withPlaceholders(draft, placeOf(source, 'body'), body);
  const table = { type: 'respond', status_code, body: text, content_type: sniffedType(body) };
  return { table, responseEdits };
}

/** Counts bytes, since the client may have changed their case or escaped them. */
function prefixPattern(prefix: string): string {
  return `^${prefix.replace(/\/|[^/]+/g, (part) => (part === '/' ? '/+' : `(?:%..|.){${Buffer.byteLength(part)}}`))}`;
}

function pathKeys({ stripped, added, fixedPath }: State, key: string): Data {
  const to = (fixedPath ?? added).replaceAll('$', '$$$$');
  if (fixedPath !== undefined) return { rewrite: { pattern: '^.*', to } };
  if (!stripped && !added) return {};
  if (stripped.toLowerCase() !== key.toLowerCase())
    return { rewrite: { pattern: prefixPattern(stripped), to } };
  return added ? { path_rewrite: added } : { strip_prefix: true };
}

function preservesHost(draft: Draft, source: ReverseProxy): boolean {
  const set = [...(source.headers?.request?.set ?? [])];
  const host = set.find(([name]) => name.toLowerCase() === 'host')?.[1].join();
  if (host === undefined || /^\{http\.request\.host(port)?\}$/.test(host)) return true;
  const isTarget =
    host.startsWith('{http.reverse_proxy.upstream.host') ||
    source.upstreams?.every(
      ({ dial }) => dial === host || dial?.replace(/:(80|443)$/, '') === host,
    );
  if (!isTarget)
    draft.refuse(
      placeOf(source, 'headers'),
      "Axon sends as Host either the client's or the target's",
    );
  return false;
}

export function proxyAnswer(
  draft: Draft,
  source: ReverseProxy,
  state: State,
  key: string,
  upstream: string,
): Answer {
  if (state.fallback)
    draft.refuse(state.rewrittenAt ?? [], 'Axon can try files only before a file_server');
  return {
    table: { upstream, ...pathKeys(state, key), preserve_host: preservesHost(draft, source) },
    requestEdits: editsOf(draft, source.headers?.request, true),
    responseEdits: editsOf(draft, source.headers?.response),
  };
}
