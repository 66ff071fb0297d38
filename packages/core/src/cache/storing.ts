import { formatHttpDate } from '../http/dates.js';
import { getField, joinField, removeField, tokensOf, type Fields } from '../http/fields.js';
import type { CachePolicyConfig } from '../model/cache.js';
import type { CacheEntry, StoredHead } from '../ports/cache.js';
import {
  responseControl,
  secondsAsMs,
  type Directives,
  type ResponseControl,
} from './directives.js';
import {
  assumedLifetime,
  birthTime,
  mediaTypeOf,
  statedLifetime,
  type Timing,
} from './freshness.js';
import type { CacheRequest } from './request.js';
import { DISCONNECTED_WINDOW_MS } from './reuse.js';

export type StoredResponse = CacheEntry & { readonly head: StoredHead };

/** A response that may be stored once its body is whole. */
export type Draft = Omit<StoredResponse, 'body'>;

/** How long a stale response that has a validator is kept. */
const REVALIDATION_WINDOW_MS = 86_400_000;
const CACHEABLE_BY_DEFAULT = new Set([200, 203, 204, 300, 301, 308, 404, 405, 410, 414, 501]);
const ALSO_UNDERSTOOD = new Set([302, 303, 307, 400, 403, 500, 502, 503, 504]);
/** These answer one request's range, condition or fields, which are not in the key. */
const ABOUT_THE_REQUEST = new Set([206, 304, 412, 416, 428, 429, 431, 511]);
const NEVER_STORED = ['age', 'content-length', 'proxy-authentication-info'];

function isForbidden(status: number, { directives }: ResponseControl): boolean {
  if (ABOUT_THE_REQUEST.has(status) || directives.get('private') === '') return true;
  return directives.has('must-understand')
    ? !CACHEABLE_BY_DEFAULT.has(status) && !ALSO_UNDERSTOOD.has(status)
    : directives.has('no-store');
}

const isPublic = (directives: Directives) => directives.has('public') || directives.has('s-maxage');

/** RFC 9111, 3.5. */
function allowsAuthorization({ directives }: ResponseControl): boolean {
  return isPublic(directives) || directives.has('must-revalidate');
}

/** Cookies identify users too, so the answer to one must be meant for shared caches. */
function maySpeakForOthers(request: CacheRequest, control: ResponseControl, vary: string[]) {
  // `must-revalidate` is consent only from an upstream that judged the credential itself.
  if (request.vouchedFor && !isPublic(control.directives)) return false;
  if (request.authorized && !allowsAuthorization(control)) return false;
  if (!request.hasCookie || control.targeted || isPublic(control.directives)) return true;
  return vary.includes('cookie') && getField(request.call.headers, 'cookie') !== undefined;
}

function fieldsToStore(received: readonly string[], { directives }: ResponseControl): Fields {
  const fields = [...received];
  const withheld = tokensOf(
    `${directives.get('private') ?? ''},${directives.get('no-cache') ?? ''}`,
  );
  for (const name of [...NEVER_STORED, ...withheld]) removeField(fields, name);
  return fields;
}

/** A cookie is one user's, an event stream never ends, and a named file is not the body. */
function isUnfit(fields: readonly string[]): boolean {
  const unfit = ['set-cookie', 'x-sendfile', 'x-accel-redirect'];
  return (
    unfit.some((name) => getField(fields, name) !== undefined) ||
    mediaTypeOf(fields) === 'text/event-stream'
  );
}

function staleRules({ directives }: ResponseControl) {
  const never =
    directives.get('no-cache') === '' ||
    directives.has('must-revalidate') ||
    directives.has('proxy-revalidate');
  const windowOf = (name: string) => (never ? 0 : (secondsAsMs(directives.get(name)) ?? 0));
  return {
    revalidateWindowMs: windowOf('stale-while-revalidate'),
    errorWindowMs: windowOf('stale-if-error'),
    mayServeStale:
      !never && !directives.has('s-maxage') && directives.get('stale-if-error') !== '0',
  };
}

function tagsOf(fields: readonly string[]): string[] {
  const listed = `${joinField(fields, 'cache-tag') ?? ''} ${joinField(fields, 'surrogate-key') ?? ''}`;
  return [...new Set(listed.match(/[^ \t,]+/g))];
}

/** Decides whether a response to a GET may be stored (RFC 9111, 3), and on what terms. */
export function draftEntry(
  request: CacheRequest,
  { status, fields: received }: Pick<StoredHead, 'status' | 'fields'>,
  policy: CachePolicyConfig,
  timing: Timing,
): Draft | undefined {
  const control = responseControl(received);
  const { directives } = control;
  const vary = [...new Set(tokensOf(joinField(received, 'vary')))].sort();
  if (request.directives.has('no-store') || isForbidden(status, control)) return undefined;
  if (vary.includes('*') || !maySpeakForOthers(request, control, vary)) return undefined;
  const fields = fieldsToStore(received, control);
  if (isUnfit(fields)) return undefined;

  const stated = statedLifetime(received, control, timing);
  if (stated === undefined) {
    if (!request.anonymous || getField(received, 'set-cookie') !== undefined) return undefined;
    if (!CACHEABLE_BY_DEFAULT.has(status) && !directives.has('public')) return undefined;
  }
  const lifetimeMs =
    directives.get('no-cache') === ''
      ? 0
      : (stated ?? assumedLifetime(status, received, policy, timing));
  const stale = staleRules(control);
  const hasValidator =
    (getField(fields, 'etag') ?? getField(fields, 'last-modified')) !== undefined;
  const usefulStaleMs = Math.max(
    stale.revalidateWindowMs,
    stale.errorWindowMs,
    hasValidator ? REVALIDATION_WINDOW_MS : 0,
    stale.mayServeStale && lifetimeMs > 0 ? DISCONNECTED_WINDOW_MS : 0,
  );
  const bornAtMs = birthTime(received, timing);
  const expiresAtMs = bornAtMs + lifetimeMs + usefulStaleMs;
  if (lifetimeMs + usefulStaleMs === 0 || expiresAtMs <= timing.answeredAtMs) return undefined;

  if (getField(fields, 'date') === undefined)
    fields.push('Date', formatHttpDate(timing.answeredAtMs));
  const widest = allowsAuthorization(control) ? 'everyone' : 'cookies';
  const audience = stated === undefined ? 'anonymous' : widest;
  return {
    key: request.keyFor(vary),
    host: request.call.host,
    target: request.target,
    tags: tagsOf(received),
    storedAtMs: timing.askedAtMs,
    expiresAtMs,
    vary,
    head: {
      status,
      fields,
      bornAtMs,
      lifetimeMs,
      audience,
      ...stale,
      mayServeStale: stale.mayServeStale && lifetimeMs > 0,
    },
  };
}
