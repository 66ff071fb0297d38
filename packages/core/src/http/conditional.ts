import { parseHttpDate } from './dates.js';
import { joinField } from './fields.js';

/** Those of a representation that exists. */
export interface Validators {
  /** As in the field: quoted, and with `W/` if weak. */
  readonly etag?: string | undefined;
  /** A whole number of seconds, as the field carries. */
  readonly lastModifiedMs?: number | undefined;
}

export type Precondition = 'proceed' | 'not_modified' | 'failed';

const isWeak = (etag: string): boolean => etag.startsWith('W/');

export function weaken(etag: string): string {
  return isWeak(etag) ? etag : `W/${etag}`;
}

/** The members of an If-Match or If-None-Match list. A quoted tag may hold commas. */
export function entityTags(list: string | undefined): string[] {
  return list?.match(/(?:W\/)?"[^"]*"|[^\s,]+/g) ?? [];
}

export function matchesStrongly(tag: string, etag: string | undefined): boolean {
  return tag === etag && !isWeak(tag);
}

export function matchesWeakly(tag: string, etag: string | undefined): boolean {
  return etag !== undefined && weaken(tag) === weaken(etag);
}

/** Undefined when either date is missing or invalid, which voids the condition. */
function modifiedSince(date: string | undefined, { lastModifiedMs }: Validators) {
  const since = parseHttpDate(date);
  return since === undefined || lastModifiedMs === undefined ? undefined : lastModifiedMs > since;
}

/** If-None-Match, or else If-Modified-Since, of a GET or HEAD: all that a cache may evaluate. */
export function isNotModified(request: readonly string[], current: Validators): boolean {
  const list = joinField(request, 'if-none-match');
  if (list === undefined) {
    return modifiedSince(joinField(request, 'if-modified-since'), current) === false;
  }
  return list === '*' || entityTags(list).some((tag) => matchesWeakly(tag, current.etag));
}

function isUnchanged(request: readonly string[], current: Validators): boolean {
  const list = joinField(request, 'if-match');
  if (list === undefined) {
    return modifiedSince(joinField(request, 'if-unmodified-since'), current) !== true;
  }
  return list === '*' || entityTags(list).some((tag) => matchesStrongly(tag, current.etag));
}

/** The conditions of a GET or HEAD, in the order of RFC 9110 section 13.2.2. */
export function evaluatePreconditions(
  request: readonly string[],
  current: Validators,
): Precondition {
  if (!isUnchanged(request, current)) return 'failed';
  return isNotModified(request, current) ? 'not_modified' : 'proceed';
}

/** Whether the part that the client holds is of this representation. True without If-Range. */
export function ifRangeHolds(request: readonly string[], current: Validators): boolean {
  const validator = joinField(request, 'if-range');
  if (validator === undefined) return true;
  const date = parseHttpDate(validator);
  return date === undefined
    ? matchesStrongly(validator, current.etag)
    : date === current.lastModifiedMs;
}
