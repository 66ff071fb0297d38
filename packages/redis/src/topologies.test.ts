import { describeWith, freePort, startRedisCluster, startRedisSentinel } from '@axon/testing';
import { expect, it } from 'vitest';
import { cacheEntry } from '../../core/src/cache/store-contract.fixture.js';
import { eventsOf } from '../../core/src/stores/stores.fixture.js';
import { createRedisCacheStore } from './index.js';
import { available, busOn, connected, hourly, limiterOn } from './redis.fixture.js';

const PURGE = { kind: 'tag', tag: 'a' };
const range = (length) => Array.from({ length }, (_, index) => index);

describeWith(['redis-server'], 'several Redis servers', () => {
  it('a cluster shares limits, entries and purges over its three nodes', async () => {
    const nodes = await startRedisCluster();
    const one = await connected([{ port: await freePort() }, nodes[0]], { cluster: true });
    const other = await connected(nodes[2], { cluster: true });

    const stores = [limiterOn(one), limiterOn(other)];
    for (const group of range(12).map(String)) {
      const limits = [hourly(5, { group }), hourly(9, { group, name: 'b', algorithm: 'gcra' })];
      const claims = limits.map((limit, index) => ({ limit, key: `client ${index}` }));
      const answers = await Promise.all(range(12).map((index) => stores[index % 2].take(claims)));
      expect(answers.filter(([first]) => first.retryAfterMs === 0)).toHaveLength(5);
    }
    for (const node of nodes) expect(await node.cli('dbsize')).not.toBe('0');

    const [writer, reader] = [one, other].map(createRedisCacheStore);
    for (const i of range(40)) await writer.set(cacheEntry(`k${i}`, { tags: [`t${i % 2}`] }));
    expect(await reader.get('k7')).toBeDefined();
    expect(await reader.purge({ kind: 'tag', tag: 't0' })).toBe(20);
    expect(await reader.purge({ kind: 'prefix', target: '/' })).toBe(20);

    const events = eventsOf(await busOn(other));
    await (await busOn(one)).publish(PURGE);
    await expect.poll(() => events).toEqual(['listening', PURGE]);

    nodes[1].freeze();
    await available(one, false);
    nodes[1].thaw();
    await available(one);
    await nodes[1].kill();
    await available(one, false);
  });

  it.each(['kill', 'freeze'])('Sentinel leads to the new master after a %s', async (fault) => {
    const { master, replica, sentinel } = await startRedisSentinel();
    const sentinels = [{ port: await freePort() }, sentinel];
    const redis = await connected(sentinels, { sentinel: { master: 'main' } });
    const bus = await busOn(redis);
    const events = eventsOf(bus);
    const take = async () => (await limiterOn(redis).take([{ limit: hourly(5), key: '' }]))[0];
    expect((await take()).remaining).toBe(4);
    await replica.until(/^1$/, 'dbsize');
    await master[fault]();
    await replica.until(/^master/, 'role');
    await expect.poll(() => events).toEqual(['listening', 'gap', 'listening']);
    await available(redis);
    expect((await take()).remaining).toBe(3);
  });
});
