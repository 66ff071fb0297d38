import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWith, PostgresServer, REPO_ROOT, startAxon, startRedis } from '@axon/testing';
import { expect, test } from 'vitest';
import { bodyOf, configFor, fetchFrom, gaugeReaches, load, redisAt } from './stores.fixture.js';
import { startCountingOrigin } from './stores.fixture.js';

const DISK = 'cache.disk = { path = "cache" }';
const listening = (axon, value = 1) => gaugeReaches(axon, 'axon_cache_purge_listening', value);

/** The page is cached until `purge`, and fetched again after it. */
async function expectPurge(axon, path, purge) {
  const before = await bodyOf(axon, path);
  expect(await bodyOf(axon, path)).toBe(before);
  await purge();
  await expect.poll(() => bodyOf(axon, path)).not.toBe(before);
}

test('the disk tier survives a restart', async () => {
  const config = configFor(await startCountingOrigin(), DISK);
  const first = await startAxon(config);
  const body = await bodyOf(first, '/page');
  await first.stop(20_000);
  const second = await startAxon(config, { dir: first.dir });
  expect(await bodyOf(second, '/page')).toBe(body);
  expect(await second.metric('axon_cache_hits_total', { tier: 'disk' })).toBe(1);
  await gaugeReaches(second, 'axon_cache_entries', 2);
  await expectPurge(second, '/page', () => fetchFrom(second, '/page', 'POST'));
});

describeWith(['redis-server'], 'with Redis', () => {
  test('instances share responses and purges, and trust nothing from before a gap', async () => {
    const redis = await startRedis();
    const config = configFor(await startCountingOrigin(), `${DISK}\n${redisAt(redis.port)}`);
    const one = await startAxon(config);
    await listening(one);
    const body = await bodyOf(one, '/a/1');
    await redis.until(/^3$/, 'dbsize');
    const other = await startAxon(config);
    await listening(other);
    expect(await bodyOf(other, '/a/1')).toBe(body);
    expect(await other.metric('axon_cache_hits_total', { tier: 'redis' })).toBe(1);

    const publish = (payload) => () => redis.cli('publish', 'axon:purge', payload);
    await expectPurge(other, '/a/1', () => fetchFrom(one, '/a/1', 'POST'));
    await expectPurge(one, '/b/1', publish('{"v":1,"tag":"b"}'));
    await expectPurge(one, '/c/1', publish('{"v":1,"prefix":"http://shop.test/c/"}'));

    const old = await bodyOf(one, '/d/1');
    const from = one.logs.length;
    await redis.cli('client', 'kill', 'type', 'pubsub');
    await one.waitForLog('listening for purges', from);
    expect(await bodyOf(one, '/d/1')).not.toBe(old);
  });
});

describeWith(['postgres'], 'with PostgreSQL', () => {
  test('the documented trigger purges, and no outage fails a request or keeps a page', async () => {
    const postgres = await PostgresServer.create();
    const stores = `${DISK}\npostgres.url = "${postgres.url}"`;
    const config = configFor(await startCountingOrigin(), stores);
    const axon = await startAxon(config);
    expect(await load(axon, 50)).toEqual({ 200: 50 });
    await postgres.start();
    await listening(axon);

    const manual = readFileSync(join(REPO_ROOT, 'docs/shared-cache.md'), 'utf8');
    await postgres.sql(`create table products (id int); ${/```sql\n(.*?)```/s.exec(manual)[1]}`);
    const sql = (text) => () => postgres.sql(text);
    await expectPurge(axon, '/products/7', sql('insert into products values (7)'));
    await expectPurge(axon, '/product-list/cheap', sql('delete from products'));

    for (const [fault, cure] of [
      ['freeze', 'thaw'],
      ['kill', 'start'],
    ]) {
      const old = await bodyOf(axon, '/page');
      const [statuses] = await Promise.all([load(axon, 200), postgres[fault]()]);
      expect(statuses).toEqual({ 200: 200 });
      await listening(axon, 0);
      expect(await bodyOf(axon, '/page')).not.toBe(old);
      await postgres[cure]();
      await listening(axon);
      expect(await bodyOf(axon, '/page')).not.toBe(old);
    }

    const old = await bodyOf(axon, '/page');
    expect(await axon.stop(20_000)).toMatchObject({ code: 0 });
    expect(readdirSync(join(axon.dir, 'cache/v1/entries'))).not.toEqual([]);
    const restarted = await startAxon(config, { dir: axon.dir });
    await listening(restarted);
    expect(await bodyOf(restarted, '/page')).not.toBe(old);
  });
});
