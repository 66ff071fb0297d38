import { getField, setField, type Fields } from '../http/fields.js';
import type { Limit, LimitStanding } from '../ports/index.js';

export function wholeSeconds(ms: number): number {
  return Math.ceil(ms / 1000);
}

/** The field's window is in whole seconds, so the quota of any other period is scaled to fit. */
export function describePolicy({ requests, periodMs, capacity }: Limit): string {
  const window = wholeSeconds(periodMs);
  const quota = Math.floor((requests * window * 1000) / periodMs);
  return `${quota};w=${window}${capacity === quota ? '' : `;burst=${capacity}`}`;
}

/** The longest refusal, or else the fewest requests left, or else the longest to recover. */
export function isTighter(one: LimitStanding, other: LimitStanding): boolean {
  const lead =
    one.retryAfterMs - other.retryAfterMs ||
    other.remaining - one.remaining ||
    one.resetMs - other.resetMs;
  return lead > 0;
}

/** An upstream's own fields stay if they leave the client fewer requests. */
export function setQuotaFields(
  fields: Fields,
  limit: Limit,
  policy: string,
  { remaining, resetMs }: LimitStanding,
): void {
  if (Number.parseInt(getField(fields, 'ratelimit-remaining') ?? '', 10) < remaining) return;
  setField(fields, 'RateLimit-Limit', String(limit.capacity));
  setField(fields, 'RateLimit-Remaining', String(remaining));
  setField(fields, 'RateLimit-Reset', String(wholeSeconds(resetMs)));
  setField(fields, 'RateLimit-Policy', policy);
}
