import type { Limit, LimitClaim, LimiterStore, LimitStanding, RedisConfig } from '@axon/core';
import type { RedisConnection } from './connection.js';
import { digest } from './digest.js';
import { LIMITER_SCRIPT } from './limiter-script.js';
import { script } from './script.js';

const decide = script(LIMITER_SCRIPT);
const DENIED: LimitStanding = { remaining: 0, resetMs: 1000, retryAfterMs: 1000 };
const FALLBACKS = {
  name: 'axon_rate_limit_fallbacks_total',
  help: 'Requests that on_error decided, because Redis did not.',
  labels: [],
};

const short = (text: string) => digest(text).slice(0, 16);

type Reply = [remaining: number, resetMs: number, retryAfterMs: number][];

/** Counts in Redis. `local` takes over when Redis fails, unless `onError` is `deny`. */
export function createRedisLimiterStore(
  redis: RedisConnection,
  local: LimiterStore,
  onError: RedisConfig['onError'],
): LimiterStore {
  const fallbacks = redis.ports.meter.counter(FALLBACKS).with();
  const keyStarts = new WeakMap<Limit, string>();

  // The braces put a group in one slot of a cluster, where one script can charge all its claims.
  function keyOf({ limit, key }: LimitClaim): string {
    let start = keyStarts.get(limit);
    if (start === undefined) {
      start = `${redis.prefix}limit:v1:{${short(limit.group ?? '')}}:${short(limit.name)}:`;
      keyStarts.set(limit, start);
    }
    return start + digest(key).slice(0, 32);
  }

  function withoutRedis(claims: readonly LimitClaim[]) {
    fallbacks.add(1);
    return onError === 'local' ? local.take(claims) : claims.map(() => DENIED);
  }

  return {
    hold: (limit) => local.hold(limit),
    take(claims) {
      if (!redis.available) return withoutRedis(claims);
      const args = claims.flatMap(({ limit }) => [
        limit.algorithm,
        limit.requests,
        limit.periodMs,
        limit.capacity,
      ]);
      return redis
        .run((client) => decide(client, claims.map(keyOf), args) as Promise<Reply>)
        .then(
          (reply) =>
            reply.map(([remaining, resetMs, retryAfterMs]) => ({
              remaining,
              resetMs,
              retryAfterMs,
            })),
          () => withoutRedis(claims),
        );
    },
  };
}
