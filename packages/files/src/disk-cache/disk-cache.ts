import { access, constants, mkdir } from 'node:fs/promises';
import { IndexedStore, messageOf, occasionalWarning } from '@axon/core';
import type { BasePorts, CacheAttachment, CacheEntry, DiskCacheConfig } from '@axon/core';
import { Cleaner } from './cleaner.js';
import { DiskShelf } from './disk-shelf.js';
import { Layout } from './layout.js';

const MAX_READS = 256;
const READ_TIMEOUT_MS = 2000;

/** Rejects only if the folder cannot be made or written to. */
export async function openDiskCache(
  config: DiskCacheConfig,
  ports: Pick<BasePorts, 'clock' | 'logger'>,
): Promise<CacheAttachment> {
  const { path, maxSize, maxItemSize } = config;
  const { clock } = ports;
  try {
    await mkdir(path, { recursive: true, mode: 0o700 });
    await access(path, constants.W_OK);
  } catch (cause) {
    throw new Error(`cannot use ${path} for the disk cache: ${messageOf(cause)}`, { cause });
  }

  const warn = occasionalWarning(ports, 'disk cache failed');
  const report = (error: unknown) => warn({ path, cause: messageOf(error) });
  function logged<T>(work: Promise<T>): Promise<T> {
    work.catch(report);
    return work;
  }

  const layout = new Layout(path);
  const cleaner = new Cleaner(layout, maxSize, clock, report);
  const store = new IndexedStore(new DiskShelf(config, layout, cleaner), clock);
  let reads = 0;

  /** A disk that hangs must not hold requests, or gather them without bound. */
  function get(key: string): Promise<CacheEntry | undefined> {
    return new Promise((resolve, reject) => {
      if (reads >= MAX_READS) throw new Error(`${MAX_READS} reads are waiting`);
      reads += 1;
      const timer = clock.setTimer(READ_TIMEOUT_MS, () => reject(new Error('a read is too slow')));
      void store
        .get(key)
        .then(resolve, reject)
        .finally(() => {
          reads -= 1;
          timer.cancel();
        });
    });
  }

  return {
    store: {
      tier: store.tier,
      maxItemSize,
      get: (key) => logged(get(key)),
      set: (entry) => logged(store.set(entry)),
      delete: (key) => logged(store.delete(key)),
      purge: (purge) => logged(store.purge(purge)),
      usage: () => cleaner.usage,
    },
    async close() {
      await store.settled();
      await cleaner.stop();
    },
  };
}
