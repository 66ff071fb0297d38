import type { StoredHead } from '../ports/cache.js';
import { secondsAsMs } from './directives.js';
import type { CacheRequest } from './request.js';

/** How long a stale response stands in for an upstream that gives no answer (RFC 9111, 4.2.4). */
export const DISCONNECTED_WINDOW_MS = 60_000;

/** `refresh`: serve it, and revalidate it in the background. */
export type Reuse = 'serve' | 'refresh' | 'revalidate';

/** Negative while the response is fresh. */
export function stalenessOf(head: StoredHead, nowMs: number): number {
  return Math.max(0, nowMs - head.bornAtMs) - head.lifetimeMs;
}

export function isInAudience({ audience }: StoredHead, request: CacheRequest): boolean {
  if (request.authorized) return audience === 'everyone';
  return !request.hasCookie || audience !== 'anonymous';
}

export function demandsValidation({ directives }: CacheRequest): boolean {
  return directives.has('no-cache') || directives.get('max-age') === '0';
}

/** How a stored response may answer a request, as of when that arrived (RFC 9111, 4 and 5.2.1). */
export function judgeReuse(head: StoredHead, request: CacheRequest): Reuse {
  const { directives } = request;
  const stalenessMs = stalenessOf(head, request.arrivedAtMs);
  if (directives.size > 0) {
    const maxAgeMs = secondsAsMs(directives.get('max-age')) ?? Infinity;
    const minFreshMs = secondsAsMs(directives.get('min-fresh')) ?? -Infinity;
    if (demandsValidation(request) || stalenessMs + head.lifetimeMs > maxAgeMs) return 'revalidate';
    if (-stalenessMs < minFreshMs) return 'revalidate';
    const maxStale = directives.get('max-stale');
    const toleratedMs = maxStale === '' ? Infinity : (secondsAsMs(maxStale) ?? 0);
    if (head.mayServeStale && stalenessMs < toleratedMs) return 'serve';
  }
  if (stalenessMs < 0) return 'serve';
  return stalenessMs < head.revalidateWindowMs ? 'refresh' : 'revalidate';
}

const ERRORS = new Set([500, 502, 503, 504]);

/** Whether it may replace the upstream's error status, or the lack of any (RFC 5861, 4). */
export function coversError(head: StoredHead, status: number | undefined, nowMs: number): boolean {
  if (status !== undefined && !ERRORS.has(status)) return false;
  const stalenessMs = stalenessOf(head, nowMs);
  if (head.errorWindowMs > 0) return stalenessMs < head.errorWindowMs;
  return status === undefined && head.mayServeStale && stalenessMs < DISCONNECTED_WINDOW_MS;
}
