import { randomUUID } from 'node:crypto';
import type { AcmeStorage } from '@axon/core';
import type { RedisConnection } from './connection.js';
import { script } from './script.js';

const ifHeld = (command: string) =>
  script(`if redis.call('GET', KEYS[1]) == ARGV[1] then return ${command} end return 0`);

const extend = ifHeld("redis.call('PEXPIRE', KEYS[1], ARGV[2])");
const release = ifHeld("redis.call('DEL', KEYS[1])");

export function createRedisAcmeStorage(redis: RedisConnection): AcmeStorage {
  const named = (key: string) => `${redis.prefix}acme:${key}`;
  return {
    read: async (key) => (await redis.run((client) => client.get(named(key)))) ?? undefined,
    async write(key, text) {
      await redis.run((client) => client.set(named(key), text));
    },
    async remove(key) {
      await redis.run((client) => client.del(named(key)));
    },
    async lock(key, ttlMs) {
      const name = named(key);
      const holder = randomUUID();
      if (!(await redis.run((client) => client.set(name, holder, 'PX', ttlMs, 'NX')))) {
        return undefined;
      }
      return {
        extend: async () =>
          (await redis.run((client) => extend(client, [name], [holder, ttlMs]))) === 1,
        async release() {
          await redis.run((client) => release(client, [name], [holder]));
        },
      };
    },
  };
}
