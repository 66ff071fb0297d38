import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { FakeClock } from '@axon/core/testing';
import { tempDir, writeFiles } from '@axon/testing';
import { expect, it, onTestFinished, vi } from 'vitest';
import { cacheEntry, describeCacheStore } from '../../../core/src/cache/store-contract.fixture.js';
import { GOLDEN, realPorts } from '../../../core/src/stores/stores.fixture.js';
import { openDiskCache } from './disk-cache.js';

vi.mock('node:fs/promises', async (original) => {
  const real = await original();
  return { ...real, writeFile: vi.fn(real.writeFile) };
});

async function open({ path = tempDir(), maxSize = 2 ** 24, clock = realPorts().clock } = {}) {
  const { logger } = realPorts();
  const cache = await openDiskCache({ path, maxSize, maxItemSize: 2 ** 20 }, { clock, logger });
  onTestFinished(() => cache.close());
  return { ...cache, path, logger };
}

const filesIn = (path) =>
  readdirSync(path, { recursive: true })
    .filter((name) => statSync(join(path, name), { throwIfNoEntry: false })?.isFile())
    .sort();

const ENTRY_FILE = `v1/entries/${GOLDEN.id.slice(0, 2)}/${GOLDEN.id}`;
const WHOLE = Buffer.concat([GOLDEN.bytes, GOLDEN.checksum]);
const MARKS = GOLDEN.labels.map((l) => `v1/labels/${l.slice(0, 2)}/${l.slice(0, 32)}-${GOLDEN.id}`);
const GOLDEN_FILES = { [ENTRY_FILE]: WHOLE, [MARKS[0]]: '', [MARKS[1]]: '' };

/** On a clock that stands still, so that the cleaner stays away. */
async function openWith(files) {
  const cache = await open({ clock: new FakeClock(Date.now()) });
  writeFiles(cache.path, files);
  return cache;
}

describeCacheStore('the disk', async () => (await open()).store);

it('writes the files of version 1, for its owner alone', async () => {
  const { store, path } = await open();
  await store.set(GOLDEN.entry);
  expect(filesIn(path)).toEqual(Object.keys(GOLDEN_FILES).sort());
  expect(readFileSync(join(path, ENTRY_FILE))).toEqual(WHOLE);
  expect(statSync(join(path, ENTRY_FILE)).mode & 0o777).toBe(0o600);
});

it('reads and purges the files of version 1', async () => {
  const { store } = await openWith(GOLDEN_FILES);
  expect(await store.get('golden')).toEqual(GOLDEN.entry);
  expect(await store.purge({ kind: 'tag', tag: 'red' })).toBe(1);
});

it.each([
  ['empty', Buffer.alloc(0)],
  ['cut short', WHOLE.subarray(0, -9)],
  ['all zeros', Buffer.alloc(WHOLE.length)],
  ['wrong in one byte', Buffer.from(WHOLE).fill(0, WHOLE.length - 6, WHOLE.length - 5)],
])('misses on a file that is %s, and replaces it', async (_, bytes) => {
  const { store } = await openWith({ ...GOLDEN_FILES, [ENTRY_FILE]: bytes });
  expect(await store.get('golden')).toBeUndefined();
  await store.set(GOLDEN.entry);
  expect(await store.get('golden')).toEqual(GOLDEN.entry);
});

it('serves no entry that a purge could not find', async () => {
  const { store, path } = await openWith(GOLDEN_FILES);
  rmSync(join(path, MARKS[1]));
  expect(await store.get('golden')).toBeUndefined();
});

it('removes what has expired or was abandoned, and never a foreign file', async () => {
  const clock = new FakeClock(Date.now());
  const { store, path } = await open({ clock });
  const foreign = ['notes.txt', 'v1/entries/x', `${ENTRY_FILE}.bak`, ENTRY_FILE, MARKS[1]];
  writeFiles(path, Object.fromEntries(foreign.map((name) => [name, 'mine'])));
  writeFiles(path, { [`${ENTRY_FILE}.0123456789ab.tmp`]: 'AXC1' });
  expect(await store.get('golden')).toBeUndefined();
  await expect(store.set(GOLDEN.entry)).rejects.toThrow("is not Axon's");
  await store.delete('golden');
  await store.purge({ kind: 'prefix', target: '/' });
  await store.purge({ kind: 'tag', tag: 'red' });
  await store.set(cacheEntry('short', { tags: ['t'] }));
  const later = () => (clock.advance(3_600_000), filesIn(path));
  await expect.poll(later).toEqual(foreign.sort());
  for (const name of foreign) expect(readFileSync(join(path, name), 'utf8')).toBe('mine');
});

it('drops the oldest entries to stay within its size, with two writers', async () => {
  const first = await open({ maxSize: 40 * 4096 });
  const second = await open({ maxSize: 40 * 4096, path: first.path });
  for (let index = 0; index < 120; index++) {
    await [first, second][index % 2].store.set(cacheEntry(`k${index}`));
  }
  const count = () => filesIn(join(first.path, 'v1/entries')).length;
  await expect.poll(count).toBeLessThanOrEqual(40);
  expect(count()).toBeGreaterThan(10);
  expect(await first.store.get('k0')).toBeUndefined();
});

it('gives whole entries while another writer replaces them, and purges its entries', async () => {
  const first = await open();
  const second = await open({ path: first.path });
  const bodies = ['a', 'b'].map((letter) => Buffer.alloc(300_000, letter));
  await first.store.set(cacheEntry('k', { body: bodies[0] }));
  const churn = [first, second].map(async ({ store }, index) => {
    for (let round = 0; round < 15; round++) {
      await store.set(cacheEntry('k', { body: bodies[index] }));
      const { body } = await store.get('k');
      expect(bodies.some((whole) => whole.equals(body))).toBe(true);
    }
  });
  await Promise.all(churn);
  await first.store.set(cacheEntry('only', { tags: ['t'] }));
  expect(await second.store.purge({ kind: 'tag', tag: 't' })).toBe(1);
});

it('logs a full disk, leaves no part and no older entry, and recovers', async () => {
  const { store, path, logger } = await open();
  await store.set(cacheEntry('a'));
  vi.mocked(writeFile).mockRejectedValueOnce(new Error('ENOSPC: no space left on device'));
  await expect(store.set(cacheEntry('a'))).rejects.toThrow('ENOSPC');
  expect(logger.lines).toMatchObject([
    { message: 'disk cache failed', cause: expect.stringContaining('ENOSPC') },
  ]);
  expect(filesIn(join(path, 'v1/entries'))).toEqual([]);
  await store.set(cacheEntry('a'));
  expect(await store.get('a')).toBeDefined();
});

it('makes its folder again, and names one that it cannot make', async () => {
  const { store, path } = await open();
  rmSync(path, { recursive: true });
  await store.set(cacheEntry('a'));
  expect(existsSync(path)).toBe(true);
  writeFileSync(join(path, 'file'), '');
  await expect(open({ path: join(path, 'file/x') })).rejects.toThrow(/cannot use .*file\/x/);
});
