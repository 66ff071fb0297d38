import { isNamed, type Fields } from '../http/fields.js';
import type { Call } from '../lifecycle/call.js';
import type { TargetConfig } from '../model/index.js';
import type { ForwardingPlan } from './plan.js';

/** Scheme, authority, path, and the query and fragment. */
const REFERENCE = /^(?:(https?:)?\/\/([^/?#]*))?(\/[^?#]*)?([?#].*)?$/is;

interface Hop {
  readonly call: Call;
  readonly plan: Pick<ForwardingPlan, 'rewrite' | 'preserveHost'>;
  readonly target: Pick<TargetConfig, 'origin' | 'basePath'>;
}

function withoutEndSlash(path: string): string {
  return path.endsWith('/') ? path.slice(0, -1) : path;
}

/** How much of the end of `rest` the rewrite left alone, in whole segments. */
function keptLength(rest: string, sent: string): number {
  let start = 0;
  while (start !== -1 && !sent.endsWith(rest.slice(start))) start = rest.indexOf('/', start + 1);
  return start === -1 ? 0 : rest.length - start;
}

/** The path that a client must ask for to reach `path`; the same one if the route has none. */
function publicPath(path: string, { call, plan, target }: Hop): string {
  const { params, rest } = call.match;
  const sent = plan.rewrite(call.path, call.match, target.basePath);
  if (sent === undefined || sent === call.path) return path;
  const kept = keptLength(rest, sent);
  const inner = withoutEndSlash(sent.slice(0, sent.length - kept));
  if (path !== inner && !path.startsWith(`${inner}/`)) return path;

  const prefix = call.path.slice(0, call.path.length - rest.length);
  const newRest = withoutEndSlash(rest.slice(0, rest.length - kept)) + path.slice(inner.length);
  const candidate = prefix + newRest || '/';
  // A regular expression has no inverse, so the guess is put through the rewrite to be sure.
  const reached = plan.rewrite(candidate, { params, rest: newRest }, target.basePath);
  const leadsThere = reached !== undefined && withoutEndSlash(reached) === withoutEndSlash(path);
  // To a browser, two slashes at the start begin another host's name.
  return leadsThere && !/^\/[/\\]/.test(candidate) ? candidate : path;
}

function mapped(location: string, hop: Hop): string {
  const { call, plan, target } = hop;
  const [, givenScheme, authority, path, tail = ''] = REFERENCE.exec(location) ?? [];
  if (authority === undefined) return path === undefined ? location : publicPath(path, hop) + tail;

  const rest = publicPath(path ?? '/', hop) + tail;
  const ownScheme = target.origin.secure ? 'https:' : 'http:';
  const scheme = givenScheme?.toLowerCase() ?? ownScheme;
  const named = authority.toLowerCase().replace(scheme === 'https:' ? /:443$/ : /:80$/, '');
  if (plan.preserveHost && named === call.authority.toLowerCase()) {
    return `${givenScheme ?? ''}//${authority}${rest}`;
  }
  const isTarget = scheme === ownScheme && named === target.origin.authority;
  return isTarget && call.authority ? `${call.scheme}://${call.authority}${rest}` : location;
}

/** Rewrites a `Location` that points into the target so that it leads back through the route. */
export function mapLocation(headers: Fields, hop: Hop): void {
  for (let index = 0; index < headers.length; index += 2) {
    if (!isNamed(headers[index], 'location')) continue;
    headers[index + 1] = mapped(headers[index + 1] ?? '', hop);
  }
}
