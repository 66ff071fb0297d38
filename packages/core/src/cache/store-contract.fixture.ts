import { describe, expect, it } from 'vitest';

export function cacheEntry(key, overrides = {}) {
  const now = Date.now();
  return {
    key,
    host: 'example.com',
    target: `/${key}`,
    tags: [],
    storedAtMs: now,
    expiresAtMs: now + 600_000,
    vary: [],
    head: {
      status: 200,
      fields: ['Content-Type', 'text/plain', 'X-Bytes', 'caf\xe9'],
      bornAtMs: now,
      lifetimeMs: 60_000,
      revalidateWindowMs: 0,
      errorWindowMs: 0,
      mayServeStale: true,
      audience: 'cookies',
    },
    body: Buffer.from(`body of ${key}`),
    ...overrides,
  };
}

/** What every `CacheStore` must do. `open` gives an empty store that runs on the real time. */
export function describeCacheStore(name, open) {
  async function filled(entries) {
    const store = await open();
    for (const [key, overrides] of Object.entries(entries)) {
      await store.set(cacheEntry(key, overrides));
    }
    const left = async () => {
      const keys = [];
      for (const key of Object.keys(entries)) if (await store.get(key)) keys.push(key);
      return keys;
    };
    return { store, left };
  }

  const pages = {
    a: { target: '/p/1', tags: ['red'] },
    variant: { target: '/p/1', tags: ['red', 'big'] },
    query: { target: '/p/1?x=[*]' },
    elsewhere: { target: '/p/1', host: 'other.test', tags: ['redder'] },
    b: { target: '/q\xff', tags: ['big'] },
  };

  describe(`${name}, as a cache store`, () => {
    it('gives back what it was given, under any key', async () => {
      const store = await open();
      const body = Buffer.from(Array.from({ length: 70_000 }, (_, index) => index % 256));
      const entry = cacheEntry(`../\n\0\xff${'k'.repeat(5000)}`, {
        target: '/',
        tags: ['t'],
        body,
      });
      const index = cacheEntry('index', { vary: ['a'], body: Buffer.alloc(0) });
      delete index.head;
      expect(await store.get(entry.key)).toBeUndefined();
      for (const one of [entry, index]) {
        await store.set(one);
        expect(await store.get(one.key)).toEqual(one);
      }
    });

    it('replaces an entry along with its tags', async () => {
      const { store } = await filled({ a: { tags: ['old'] } });
      await store.set(cacheEntry('a', { tags: ['new'], body: Buffer.from('second') }));
      expect(await store.purge({ kind: 'tag', tag: 'old' })).toBe(0);
      expect(String((await store.get('a')).body)).toBe('second');
    });

    it('deletes one key', async () => {
      const { store, left } = await filled({ a: {}, b: {} });
      await store.delete('a');
      await store.delete('absent');
      expect(await left()).toEqual(['b']);
    });

    it('gives no expired entry', async () => {
      const { left } = await filled({ a: { expiresAtMs: Date.now() - 1 }, b: {} });
      expect(await left()).toEqual(['b']);
    });

    it.each([
      [{ kind: 'url', host: 'example.com', target: '/p/1' }, ['query', 'elsewhere', 'b']],
      [{ kind: 'url', target: '/p/1' }, ['query', 'b']],
      [{ kind: 'url', target: '/p' }, Object.keys(pages)],
      [{ kind: 'prefix', host: 'example.com', target: '/p/' }, ['elsewhere', 'b']],
      [{ kind: 'prefix', target: '/p/1?x=[*' }, ['a', 'variant', 'elsewhere', 'b']],
      [{ kind: 'prefix', target: '/q' }, ['a', 'variant', 'query', 'elsewhere']],
      [{ kind: 'prefix', target: '/' }, []],
      [{ kind: 'tag', tag: 'red' }, ['query', 'elsewhere', 'b']],
      [{ kind: 'tag', tag: 'big' }, ['a', 'query', 'elsewhere']],
    ])('purges %j', async (purge, kept) => {
      const { store, left } = await filled(pages);
      expect(await store.purge(purge)).toBe(Object.keys(pages).length - kept.length);
      expect(await left()).toEqual(kept);
    });

    it('purges an entry that is still being written', async () => {
      const store = await open();
      await Promise.all([store.set(cacheEntry('a')), store.purge({ kind: 'url', target: '/a' })]);
      expect(await store.get('a')).toBeUndefined();
    });
  });
}
