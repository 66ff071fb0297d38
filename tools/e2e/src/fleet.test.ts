import { describeWith, freePort, startAxon, startRedis } from '@axon/testing';
import { expect, test } from 'vitest';
import { configFor, fetchFrom, gaugeReaches, load, redisAt } from './stores.fixture.js';
import { startCountingOrigin } from './stores.fixture.js';

const quota = (requests, algorithm = 'token_bucket') =>
  `rate_limit = { by = "route", requests = ${requests}, period = "300d", algorithm = "${algorithm}" }`;

const remaining = async (axon) => (await fetchFrom(axon, '/')).headers['ratelimit-remaining'];

describeWith(['redis-server'], 'a fleet', () => {
  test('of three admits exactly 1,000 of one quota, by each algorithm', async () => {
    const redis = await startRedis();
    const algorithms = ['token_bucket', 'gcra', 'fixed_window', 'sliding_window'];
    const routes = algorithms.map((a) => `[routes."/${a}"]\ntype = "respond"\n${quota(1000, a)}`);
    const config = ['listen_addr = "127.0.0.1:0"', 'log.access = false', redisAt(redis.port)];
    const fleet = await Promise.all(
      [1, 2, 3].map(() => startAxon([...config, ...routes].join('\n'))),
    );
    for (const axon of fleet) await gaugeReaches(axon, 'axon_redis_up', 1);
    for (const algorithm of algorithms) {
      const counts = await Promise.all(fleet.map((axon) => load(axon, 400, () => `/${algorithm}`)));
      const total = (status) => counts.reduce((sum, statuses) => sum + (statuses[status] ?? 0), 0);
      expect([total(200), total(429)]).toEqual([1000, 200]);
    }
  });

  test('fails no request while Redis is absent, frozen or killed, and shares again', async () => {
    const port = await freePort();
    const stores = redisAt(port, 'timeout = "200ms"');
    const policies = `cache = true\n${quota(100_000)}`;
    const axon = await startAxon(configFor(await startCountingOrigin(), stores, policies));
    expect(await load(axon, 100)).toEqual({ 200: 100 });

    const redis = await startRedis({ port });
    const sharesAgain = async (server) => {
      await gaugeReaches(axon, 'axon_cache_purge_listening', 1);
      await server.cli('flushall');
      const keys = () => fetchFrom(axon, `/${Math.random()}`).then(() => server.cli('keys', '*'));
      await expect.poll(keys).toMatch(/^(?=.*axon:limit)(?=.*axon:cache)/s);
    };
    for (const fault of ['freeze', 'kill']) {
      await sharesAgain(redis);
      const during = load(axon, 300, (index) => `/${fault}/${index}`);
      await redis.until(/\d\d/, 'dbsize');
      await redis[fault]();
      expect(await during).toEqual({ 200: 300 });
      await gaugeReaches(axon, 'axon_cache_purge_listening', 0);
      expect(await load(axon, 100)).toEqual({ 200: 100 });
      redis.thaw();
    }
    await sharesAgain(await startRedis({ port }));
    expect(axon.logs.filter(({ level }) => level === 'error')).toEqual([]);
  });

  test('with on_error = "deny" refuses while Redis is frozen, and stops cleanly', async () => {
    const redis = await startRedis();
    const stores = redisAt(redis.port, 'on_error = "deny"\ntimeout = "200ms"');
    const axon = await startAxon(configFor(await startCountingOrigin(), stores, quota(1000)));
    await expect.poll(async () => (await fetchFrom(axon, '/')).status).toBe(200);
    redis.freeze();
    expect(await fetchFrom(axon, '/')).toMatchObject({
      status: 429,
      headers: { 'retry-after': '1' },
    });
    expect(await axon.stop(20_000)).toMatchObject({ code: 0 });
  });

  test('follows reloads, and a failed one leaves no connection behind', async () => {
    const [first, second] = [await startRedis(), await startRedis()];
    const origin = await startCountingOrigin();
    const config = (stores) => configFor(origin, stores, quota(10));
    const axon = await startAxon(config(''));
    const reloadTo = async (stores) => {
      await axon.reload(config(stores));
      await gaugeReaches(axon, 'axon_redis_up', stores ? 1 : 0);
      return remaining(axon);
    };
    expect([await remaining(axon), await remaining(axon)]).toEqual(['9', '8']);
    expect(await reloadTo(redisAt(first.port))).toBe('9');

    const busy = config(redisAt(second.port)).replace(':0"', `:${origin.port}"`);
    expect(await axon.reload(busy)).toMatchObject({ msg: 'reload failed' });
    await second.until(/connected_clients:1\s/, 'info', 'clients');
    expect(await remaining(axon)).toBe('8');

    expect(await reloadTo('')).toBe('7');
    await first.until(/connected_clients:1\s/, 'info', 'clients');
  });
});
