import { createMemoryLimiterStore } from '@axon/core';
import { expect, onTestFinished } from 'vitest';
import { realPorts } from '../../core/src/stores/stores.fixture.js';
import { createRedisBus, createRedisLimiterStore, RedisConnection } from './index.js';

/** The timeout is long, so that a loaded machine does not look like an outage. */
export async function connect(servers, overrides = {}) {
  const ports = realPorts();
  const nodes = [servers].flat().map(({ port }) => ({ host: '127.0.0.1', port }));
  const defaults = { nodes, cluster: false, database: 0, prefix: 'axon:', timeoutMs: 10_000 };
  const redis = new RedisConnection({ ...defaults, ...overrides }, ports);
  onTestFinished(() => redis.close());
  await redis.started;
  return redis;
}

export const available = (redis, wanted = true) => expect.poll(() => redis.available).toBe(wanted);

export async function connected(servers, overrides = {}) {
  const redis = await connect(servers, overrides);
  await available(redis);
  return redis;
}

export function limiterOn(redis, onError = 'deny') {
  return createRedisLimiterStore(redis, createMemoryLimiterStore(redis.ports.clock), onError);
}

export async function busOn(redis) {
  const bus = createRedisBus(redis, redis.ports);
  onTestFinished(() => bus.close());
  await expect.poll(() => redis.ports.meter.value('axon_cache_purge_listening', 'redis')).toBe(1);
  return bus;
}

export const hourly = (requests, overrides = {}) => ({
  name: 'limit',
  group: 'route',
  algorithm: 'fixed_window',
  requests,
  capacity: requests,
  periodMs: 3_600_000,
  ...overrides,
});
