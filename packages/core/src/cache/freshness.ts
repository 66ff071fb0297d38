import { parseHttpDate } from '../http/dates.js';
import { getField, joinField } from '../http/fields.js';
import type { CachePolicyConfig } from '../model/cache.js';
import { secondsAsMs, type ResponseControl } from './directives.js';

const HEURISTIC_SHARE = 0.1;
const MAX_HEURISTIC_MS = 86_400_000;

export interface Timing {
  readonly askedAtMs: number;
  readonly answeredAtMs: number;
}

function dateOf(fields: readonly string[], { answeredAtMs }: Timing): number {
  return parseHttpDate(getField(fields, 'date')) ?? answeredAtMs;
}

/** When the response's age was 0 (RFC 9111, 4.2.3). */
export function birthTime(fields: readonly string[], timing: Timing): number {
  const statedAgeMs = secondsAsMs(getField(fields, 'age')?.split(',')[0]?.trim()) ?? 0;
  // Date is rounded down to a second, so only whole seconds of difference are age.
  const apparentAgeMs = Math.floor((timing.answeredAtMs - dateOf(fields, timing)) / 1000) * 1000;
  return Math.min(timing.askedAtMs - statedAgeMs, timing.answeredAtMs - apparentAgeMs);
}

/** The lifetime that the response states, if any. An invalid one means "already stale". */
export function statedLifetime(
  fields: readonly string[],
  { directives, targeted }: ResponseControl,
  timing: Timing,
): number | undefined {
  const maxAge = directives.get('s-maxage') ?? directives.get('max-age');
  if (maxAge !== undefined) return secondsAsMs(maxAge) ?? 0;
  const expires = targeted ? undefined : joinField(fields, 'expires');
  if (expires === undefined) return undefined;
  return Math.max(0, (parseHttpDate(expires) ?? -Infinity) - dateOf(fields, timing));
}

export function mediaTypeOf(fields: readonly string[]): string {
  return getField(fields, 'content-type')?.split(';')[0]?.trim().toLowerCase() ?? '';
}

/** For a response that states none: the route's `default_ttl`, or else a guess from its age. */
export function assumedLifetime(
  status: number,
  fields: readonly string[],
  { defaultTtlMs, contentTypes }: CachePolicyConfig,
  timing: Timing,
): number {
  if (defaultTtlMs > 0) {
    const type = mediaTypeOf(fields);
    const listed = contentTypes.includes(type) || contentTypes.includes(type.replace(/\/.*/, '/*'));
    return status < 300 && (listed || contentTypes.length === 0) ? defaultTtlMs : 0;
  }
  const unchangedMs =
    dateOf(fields, timing) - (parseHttpDate(getField(fields, 'last-modified')) ?? Infinity);
  return Math.floor(Math.min(Math.max(0, unchangedMs) * HEURISTIC_SHARE, MAX_HEURISTIC_MS));
}
