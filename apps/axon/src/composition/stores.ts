import type { BasePorts, CacheAttachment, CacheSource, GatewayConfig } from '@axon/core';
import type { LimiterStore, RedisConnectionConfig } from '@axon/core';
import type { Container } from 'inversify';
import { CACHE_SOURCE } from './cache.js';
import { RedisConnections } from './redis-connections.js';
import { SharedLimiters } from './shared-limiters.js';
import { BASE, LIMITERS, REDIS, token } from './tokens.js';

export const SHARED_LIMITERS = token<SharedLimiters>('shared limiters');

async function openRedisCache(
  settings: RedisConnectionConfig,
  base: BasePorts,
  connections: RedisConnections,
): Promise<CacheAttachment> {
  const { createRedisBus, createRedisCacheStore } = await import('@axon/redis');
  const lease = await connections.lease(settings);
  const store = createRedisCacheStore(lease.connection);
  const bus = createRedisBus(lease.connection, base);
  await bus.started;
  const close = async () => {
    await store.settled();
    bus.close();
    lease.release();
  };
  return { store, bus, close };
}

/** Binds what `[cache] disk`, `[redis]` and `[postgres]` add. Each is imported when it is used. */
export function bindStores(container: Container): void {
  function bindSource<Settings>(
    settings: (config: GatewayConfig) => Settings | undefined,
    open: (wanted: Settings, base: BasePorts, redis: RedisConnections) => Promise<CacheAttachment>,
  ): void {
    container.bind(CACHE_SOURCE).toResolvedValue(
      (base: BasePorts, redis: RedisConnections): CacheSource => ({
        settings,
        // A source is opened only with a config that has its settings.
        open: (config) => open(settings(config) as Settings, base, redis),
      }),
      [BASE, REDIS],
    );
  }

  container.bind(REDIS).toResolvedValue((base: BasePorts) => new RedisConnections(base), [BASE]);
  container
    .bind(SHARED_LIMITERS)
    .toResolvedValue(
      (local: LimiterStore, redis: RedisConnections, { clock }: BasePorts) =>
        new SharedLimiters(local, redis, clock),
      [LIMITERS, REDIS, BASE],
    );

  bindSource(
    ({ cache }) => cache.disk,
    async (disk, base) => (await import('@axon/files')).openDiskCache(disk, base),
  );
  bindSource(({ redis }) => (redis?.cache ? redis.connection : undefined), openRedisCache);
  bindSource(
    ({ postgres }) => postgres,
    async (postgres, base) => {
      const bus = (await import('@axon/postgres')).createPostgresBus(postgres, base);
      await bus.started;
      return { bus, close: () => bus.close() };
    },
  );
}
