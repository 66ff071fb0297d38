export { createRedisAcmeStorage } from './acme-storage.js';
export { RedisConnection } from './connection.js';
export { createRedisBus } from './bus.js';
export { createRedisCacheStore } from './cache-shelf.js';
export { createRedisLimiterStore } from './limiter.js';
