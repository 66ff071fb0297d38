import { getField } from '../http/fields.js';
import type { Call } from '../lifecycle/call.js';

const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS', 'TRACE']);

function targetOnSameHost(reference: string | undefined, call: Call): string | undefined {
  const base = `${call.scheme}://${call.authority}${call.path}${call.query}`;
  if (reference === undefined || !URL.canParse(reference, base)) return undefined;
  const { hostname, pathname, search } = new URL(reference, base);
  return hostname === call.host ? pathname + search : undefined;
}

/** The paths and queries on the call's host that its response makes out of date (RFC 9111, 4.4). */
export function invalidatedTargets(
  call: Call,
  status: number,
  fields: readonly string[],
): Set<string> {
  if (SAFE_METHODS.has(call.method) || status >= 400) return new Set();
  const named = ['location', 'content-location'].flatMap(
    (name) => targetOnSameHost(getField(fields, name), call) ?? [],
  );
  return new Set([call.path + call.query, ...named]);
}
