import { setTimeout as sleep } from 'node:timers/promises';
import { createMemoryLimiterStore } from '@axon/core';
import { FakeClock, SeededRandom } from '@axon/core/testing';
import { describeWith, startRedis } from '@axon/testing';
import { expect, it } from 'vitest';
import * as contract from '../../core/src/rate-limit/store-contract.fixture.js';
import { LIMITER_SCRIPT } from './limiter-script.js';
import { available, connected, hourly, limiterOn } from './redis.fixture.js';

/** As version 1 was released: the key of client "a" under `hourly`. */
const GOLDEN_KEY =
  'axon:limit:v1:{8a84e406c08ac959}:55ea09e5715d0a8d:ca978112ca1bbdcafac231b39a23dc4d';

/** The real script, told the time by its last two arguments. */
function decideAt(redis, nowMs, limits) {
  const lua = LIMITER_SCRIPT.replace("redis.call('TIME')", '{ ARGV[#ARGV - 1], ARGV[#ARGV] }');
  const keys = limits.map(({ name }) => name);
  const args = limits.flatMap((l) => [l.algorithm, l.requests, l.periodMs, l.capacity]);
  const time = [Math.floor(nowMs / 1000), (nowMs % 1000) * 1000];
  return redis.run((client) => client.eval(lua, keys.length, ...keys, ...args, ...time));
}

describeWith(['redis-server'], 'rate limits in Redis', () => {
  contract.describeLimiterStore('Redis', async () => ({
    store: limiterOn(await connected(await startRedis())),
    pass: (ms) => sleep(ms + 5),
  }));

  it.each(contract.ALGORITHM_NAMES)('decide by %s exactly as local ones do', async (algorithm) => {
    const redis = await connected(await startRedis());
    const random = new SeededRandom(7);
    const clock = new FakeClock();
    clock.advance(1_800_000_000_000);
    const local = createMemoryLimiterStore(clock);
    for (const requests of [1, 7, 40]) {
      const capacity = algorithm.endsWith('window') ? requests : requests + 3;
      const limits = [
        hourly(requests, { name: `a${requests}`, algorithm, capacity, periodMs: 640_000 }),
        hourly(90, { name: `b${requests}` }),
      ];
      limits.forEach((limit) => local.hold(limit));
      for (let step = 0; step < 250; step++) {
        clock.advance(Math.floor(random.next() ** 12 * 200_000));
        const expected = local.take(limits.map((limit) => ({ limit, key: '' })));
        expect(await decideAt(redis, clock.now(), limits)).toEqual(expected.map(Object.values));
      }
    }
  });

  it.each([
    ['token_bucket', '32400000 1800000000000'],
    ['gcra', '1800000000000 1'],
    ['fixed_window', '1800003600000 1'],
    ['sliding_window', '1800003600000 1'],
  ])('write and read the state of %s in version 1', async (algorithm, state) => {
    const server = await startRedis();
    const redis = await connected(server);
    await decideAt(redis, 1_800_000_000_000, [hourly(10, { algorithm, name: 'new' })]);
    expect(await server.cli('get', 'new')).toBe(state);
    await server.cli('set', 'old', state);
    const old = hourly(10, { algorithm, name: 'old' });
    expect((await decideAt(redis, 1_800_000_000_001, [old]))[0][0]).toBe(8);
  });

  it('use the keys of version 1, which expire, and survive a flush of scripts', async () => {
    const server = await startRedis();
    const store = limiterOn(await connected(server));
    await store.take([{ limit: hourly(5), key: 'a' }]);
    expect(await server.cli('keys', '*')).toBe(GOLDEN_KEY);
    expect(Number(await server.cli('ttl', GOLDEN_KEY))).toBeGreaterThan(3500);
    await server.cli('script', 'flush');
    expect(await store.take([{ limit: hourly(5), key: 'a' }])).toMatchObject([{ remaining: 3 }]);
  });

  it('follow on_error when Redis is full, and without waiting when it is gone', async () => {
    const server = await startRedis();
    const redis = await connected(server);
    const [local, deny] = [limiterOn(redis, 'local'), limiterOn(redis, 'deny')];
    const claims = [{ limit: hourly(5), key: 'a' }];
    local.hold(claims[0].limit);
    await server.cli('config', 'set', 'maxmemory', '1');
    expect(await local.take(claims)).toMatchObject([{ remaining: 4, retryAfterMs: 0 }]);
    await server.kill();
    await available(redis, false);
    expect(local.take(claims)).toMatchObject([{ remaining: 3, retryAfterMs: 0 }]);
    expect(deny.take(claims)).toMatchObject([{ remaining: 0, retryAfterMs: 1000 }]);
    expect(redis.ports.meter.value('axon_rate_limit_fallbacks_total')).toBe(3);
  });
});
