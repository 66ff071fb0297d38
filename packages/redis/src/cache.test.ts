import { describeWith, startRedis } from '@axon/testing';
import { expect, it } from 'vitest';
import { cacheEntry, describeCacheStore } from '../../core/src/cache/store-contract.fixture.js';
import { eventsOf, GOLDEN } from '../../core/src/stores/stores.fixture.js';
import { createRedisCacheStore } from './index.js';
import { busOn, connected } from './redis.fixture.js';

const ENTRY_KEY = `axon:cache:v1:entry:${GOLDEN.id}`;
const LABEL_KEYS = GOLDEN.labels.map((label) => `axon:cache:v1:label:${label}`);

describeWith(['redis-server'], 'the cache in Redis', () => {
  describeCacheStore('Redis', async () =>
    createRedisCacheStore(await connected(await startRedis())),
  );

  it('writes the keys of version 1, all of which expire', async () => {
    const server = await startRedis();
    const redis = await connected(server);
    await createRedisCacheStore(redis).set(GOLDEN.entry);
    const keys = (await server.cli('keys', '*')).split('\n');
    expect(keys.sort()).toEqual([ENTRY_KEY, ...LABEL_KEYS].sort());
    expect(await redis.run((client) => client.getBuffer(ENTRY_KEY))).toEqual(GOLDEN.bytes);
    expect(await server.cli('info', 'keyspace')).toContain('keys=3,expires=3');
  });

  it('reads the keys of version 1, unless a label was evicted or the value is foreign', async () => {
    const server = await startRedis();
    const redis = await connected(server);
    const store = createRedisCacheStore(redis);
    await redis.run((client) => client.set(ENTRY_KEY, GOLDEN.bytes));
    for (const key of LABEL_KEYS) {
      expect(await store.get('golden')).toBeUndefined();
      await server.cli('zadd', key, '4000000000000', GOLDEN.id);
    }
    expect(await store.get('golden')).toEqual(GOLDEN.entry);
    await server.cli('set', ENTRY_KEY, 'something else');
    expect(await store.get('golden')).toBeUndefined();
  });

  it('purges many pages of entries, and only under its own prefix', async () => {
    const server = await startRedis();
    const ours = createRedisCacheStore(await connected(server));
    const theirs = createRedisCacheStore(await connected(server, { prefix: 'other:' }));
    await theirs.set(cacheEntry('k0', { tags: ['t0'] }));
    for (let i = 0; i < 600; i++) await ours.set(cacheEntry(`k${i}`, { tags: [`t${i % 2}`] }));
    expect(await ours.purge({ kind: 'tag', tag: 't0' })).toBe(300);
    expect(await ours.purge({ kind: 'prefix', target: '/' })).toBe(300);
    expect(await theirs.get('k0')).toBeDefined();
  });

  it('carries purges, and reports a gap when Redis is frozen or cuts it off', async () => {
    const server = await startRedis();
    const events = eventsOf(await busOn(await connected(server)));
    const purge = { kind: 'tag', tag: 'a' };
    await (await busOn(await connected(server))).publish(purge);
    await expect.poll(() => events).toEqual(['listening', purge]);
    server.freeze();
    await expect.poll(() => events.at(-1)).toBe('gap');
    server.thaw();
    await expect.poll(() => events.at(-1)).toBe('listening');
    events.length = 0;
    await server.cli('client', 'kill', 'type', 'pubsub');
    await expect.poll(() => events).toEqual(['gap', 'listening']);
    await server.cli('publish', 'axon:purge', '{"v":1,"tag":"a"}');
    await expect.poll(() => events.at(-1)).toEqual(purge);
  });
});
