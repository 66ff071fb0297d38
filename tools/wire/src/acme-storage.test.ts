import { createDiskStorage } from '@axon/acme';
import { fakePorts } from '@axon/core/testing';
import { createRedisAcmeStorage, RedisConnection } from '@axon/redis';
import { describeWith, startRedis, tempDir } from '@axon/testing';
import { describe, expect, onTestFinished, test, vi } from 'vitest';

const LONG_MS = 600_000;

/** What every `AcmeStorage` must do. `open` gives two views of one empty storage. */
function contract(open) {
  test('what one writes or removes, the other sees', async () => {
    const [one, other] = await open();
    expect(await other.read('a/b.json')).toBeUndefined();
    await one.write('a/b.json', 'first');
    await one.write('a/b.json', 'sécond\n');
    expect(await other.read('a/b.json')).toBe('sécond\n');
    await one.remove('a/b.json');
    await one.remove('never/there.json');
    expect(await other.read('a/b.json')).toBeUndefined();
  });

  test('a reader never sees part of a write', async () => {
    const [one, other] = await open();
    const texts = ['a', 'b'].map((letter) => letter.repeat(200_000));
    await one.write('key', texts[0]);
    for (let round = 0; round < 10; round += 1) {
      const [text] = await Promise.all([
        other.read('key'),
        ...texts.map((each) => one.write('key', each)),
      ]);
      expect(texts.includes(text)).toBe(true);
    }
  });

  test('of many who ask for a lock, one gets it, until it is released', async () => {
    const views = await open();
    const asked = [...views, ...views, ...views].map((view) => view.lock('a/lock', LONG_MS));
    const locks = (await Promise.all(asked)).filter(Boolean);
    expect(locks).toHaveLength(1);
    expect(await locks[0].extend()).toBe(true);
    expect(await views[1].lock('a/other', LONG_MS)).toBeDefined();
    await locks[0].release();
    expect(await views[1].lock('a/lock', LONG_MS)).toBeDefined();
  });

  test("a lock lapses, and its old holder cannot touch the new one's", async () => {
    const [one, other] = await open();
    const old = await one.lock('lock', 50);
    await vi.waitUntil(async () => {
      const lock = await other.lock('lock', 50);
      await lock?.release();
      return lock;
    }, 20_000);
    const taken = await other.lock('lock', LONG_MS);
    expect(await old.extend()).toBe(false);
    await old.release();
    expect(await taken.extend()).toBe(true);
  });
}

describe('ACME storage on disk', () => {
  contract(() => {
    const dir = tempDir();
    return [createDiskStorage(dir), createDiskStorage(dir)];
  });
});

describeWith(['redis-server'], 'ACME storage in Redis', () => {
  contract(async () => {
    const { port } = await startRedis();
    const nodes = [{ host: '127.0.0.1', port }];
    const config = { nodes, cluster: false, database: 0, prefix: 'axon:', timeoutMs: 20_000 };
    const view = async () => {
      const connection = new RedisConnection(config, fakePorts());
      onTestFinished(() => connection.close());
      await vi.waitUntil(() => connection.available, 20_000);
      return createRedisAcmeStorage(connection);
    };
    return [await view(), await view()];
  });
});
