import { Failure } from '../failure.js';
import { getField } from '../http/fields.js';
import { resolvePath } from '../routing/path.js';
import type { Call } from './call.js';

const ABSOLUTE_FORM = /^https?:\/\/([^/?]*)(.*)$/is;
const AUTHORITY = /^(\[[\da-f:.]+\]|[\w.~-]*)(?::\d{0,5})?$/i;
/** A fragment is never sent, and servers disagree on where a target that has one ends. */
const NOT_IN_TARGET = /[^!"$-~\x80-\xff]/;
/** Some servers read `delete` as `DELETE`, which would take it past a route's `methods`. */
const LOWER_CASE = /[a-z]/;

/** Fills in the call's authority, host, path and query, or says why the request is malformed. */
export function readRequestTarget(call: Call): Failure | undefined {
  let { target } = call.exchange;
  let authority = getField(call.exchange.headers, 'host') ?? '';
  if (NOT_IN_TARGET.test(target)) return new Failure('bad_request', 'illegal byte in the target');

  if (!target.startsWith('/') && !(target === '*' && call.method === 'OPTIONS')) {
    const [, named, rest = ''] = ABSOLUTE_FORM.exec(target) ?? [];
    if (!named) return new Failure('bad_request', 'the target is neither a path nor an HTTP URL');
    // RFC 9112, 3.2.2: the target's authority overrides Host.
    authority = named;
    target = rest.startsWith('/') ? rest : `/${rest}`;
  }

  const mark = target.indexOf('?');
  call.path = mark === -1 ? target : target.slice(0, mark);
  call.query = mark === -1 ? '' : target.slice(mark);

  const host = AUTHORITY.exec(authority)?.[1]?.toLowerCase();
  if (host === undefined) return new Failure('bad_request', 'malformed Host');
  call.authority = authority;
  call.host = host.endsWith('.') ? host.slice(0, -1) : host;

  const path = resolvePath(call.path);
  if (path === undefined) return new Failure('bad_request', 'the path climbs once it is decoded');
  call.path = path;
  if (!LOWER_CASE.test(call.exchange.method)) return undefined;
  return new Failure('bad_request', 'the method is not in upper case');
}
