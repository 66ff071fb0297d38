import { describe, expect, it } from 'vitest';
import {
  fakeBus,
  flat,
  FRESH,
  LIMITS,
  slowStore,
  sourceOf,
  startCache,
  turn,
} from './cache.fixture.js';
import { MemoryStore } from './memory-store.js';
import { parsePurge, toPurgeRequest } from './purge.js';
import { cacheEntry, describeCacheStore } from './store-contract.fixture.js';

const TAGGED = { ...FRESH, 'Cache-Tag': 'red, big', 'Surrogate-Key': 'x y' };
const memory = (limits) => new MemoryStore({ ...LIMITS, ...limits }, { wallTime: Date.now });

describeCacheStore('memory', () => memory());

describe('the memory tier', () => {
  it.each([{ maxEntries: 2 }, { maxSize: 25_000 }])('evicts the least used at %j', (limits) => {
    const store = memory(limits);
    const put = (key) => store.set(cacheEntry(key, { tags: ['t'], body: Buffer.alloc(10_000) }));
    put('a');
    put('b');
    store.get('a');
    put('c');
    expect([...'abc'].filter((key) => store.get(key))).toEqual(['a', 'c']);
    expect(store.purge({ kind: 'tag', tag: 't' })).toBe(2);
    expect(store.usage()).toEqual({ bytes: 0, entries: 0 });
  });

  it('keeps the most used when it shrinks', () => {
    const store = memory();
    for (const key of 'abc') store.set(cacheEntry(key));
    store.get('a');
    store.resize({ ...LIMITS, maxEntries: 2 });
    expect([...'abc'].filter((key) => store.get(key))).toEqual(['a', 'c']);
  });
});

describe('a purge', () => {
  const purges = [{ url: 'https://Example.com:8443' }, { url: '/' }, { prefix: '/' }, { tag: 'y' }];

  it.each(purges)('of %j removes what is stored', async (request) => {
    const { get, cache, meter } = await startCache();
    await get({}, TAGGED);
    expect(await cache.purge(request)).toEqual({ removed: 1, complete: true });
    expect((await get()).text).toBe('v2');
    expect(meter.value('axon_cache_invalidations_total', 'memory')).toBe(1);
  });

  it.each(purges)('of %j overtakes a fill', async (request) => {
    const { ask, sent, cache } = await startCache();
    const early = ask();
    await cache.purge(request);
    const late = ask();
    sent[0].reply(200, flat(TAGGED), 'old');
    expect([early.response.text, late.response.text, ask().response.text]).toEqual(['old', '', '']);
  });

  it('of something else leaves a fill alone', async () => {
    const { ask, sent, cache } = await startCache();
    ask();
    await Promise.all([cache.purge({ tag: 'blue' }), cache.purge({ url: 'http://other.test/' })]);
    sent[0].reply(200, flat(TAGGED), 'kept');
    expect(ask().response.text).toBe('kept');
  });

  it.each([null, 'a', {}, { url: 'a' }, { url: 1 }, { tag: '' }, { tag: 'a', url: '/' }])(
    'of %j is refused',
    (request) => {
      expect(() => parsePurge(request)).toThrow(/"url"|"tag"/);
    },
  );

  it.each([
    [
      { url: 'http://a.test./caf\xe9 1?q#top' },
      { kind: 'url', host: 'a.test', target: '/caf%C3%A9%201?q' },
    ],
    [{ tag: '\xe9' }, { kind: 'tag', tag: '\xc3\xa9' }],
  ])('of %j names what is on the wire', (request, purge) => {
    expect(parsePurge(request)).toEqual(purge);
    expect(parsePurge(toPurgeRequest(purge))).toEqual(purge);
  });
});

describe('a further tier', () => {
  async function withStore(bus?) {
    const store = slowStore();
    const world = await startCache({ sources: [sourceOf({ store, bus })] });
    bus?.listener.gapEnded();
    world.clock.advance(1);
    return { ...world, store };
  }
  const LARGE = { body: 'x'.repeat(2000) };

  it('refills memory, variants included', async () => {
    const { get, cache, meter, clock } = await withStore();
    await get({}, { ...FRESH, Vary: 'a' });
    cache.tiers.forget();
    expect((await get()).how).toBe('axon; hit; detail=disk; ttl=60');
    expect((await get()).how).toBe('axon; hit; ttl=60');
    clock.advance(1000);
    expect(meter.value('axon_cache_hits_total', 'disk')).toBe(1);
    expect(meter.value('axon_cache_entries', 'disk')).toBe(2);
  });

  it('holds what is too large for memory, and shares its fill', async () => {
    const { ask, sent, get, cache } = await withStore();
    const clients = [ask(), ask()];
    await turn();
    sent[0].reply(200, flat(FRESH), LARGE.body);
    expect([clients[1].response.text, (await get()).text]).toEqual([LARGE.body, LARGE.body]);
    expect([sent.length, cache.tiers.memory.usage().entries]).toEqual([1, 0]);
  });

  it.each(['before', 'after'])('gives nothing to a read begun %s a slow purge', async (when) => {
    const { get, ask, sent, store, cache } = await withStore();
    await get({}, TAGGED, LARGE);
    let open;
    store.gate = new Promise((resolve) => (open = resolve));
    const steps = [() => ask(), () => void cache.purge({ tag: 'red' })];
    for (const step of when === 'before' ? steps : steps.reverse()) step();
    open();
    await turn();
    expect(sent).toHaveLength(2);
  });

  it('that fails is a miss, and what it failed to purge is not served', async () => {
    const { get, store, cache, meter } = await withStore();
    await get({}, FRESH, LARGE);
    store.gate = Promise.reject(new Error('down'));
    expect(await cache.purge({ url: '/' })).toEqual({ removed: 0, complete: false });
    expect((await get({ target: '/other' })).status).toBe(200);
    store.gate = undefined;
    expect((await get()).text).toBe('v3');
    expect(meter.value('axon_cache_errors_total', 'disk')).toBe(2);
  });

  it('hears and tells purges through a bus', async () => {
    const bus = fakeBus();
    const { get } = await withStore(bus);
    await get({}, TAGGED);
    bus.listener.purged({ kind: 'tag', tag: 'red' });
    expect((await get()).text).toBe('v2');
    await get({ method: 'DELETE' });
    expect(bus.published).toEqual([{ kind: 'url', host: 'example.com', target: '/' }]);
  });

  it.each([
    [undefined, true],
    ['disk', false],
  ])('under a bus that purges %s is distrusted after a gap: %s', async (purgedTier, distrusted) => {
    const bus = fakeBus(purgedTier);
    const { get, ask, sent, clock } = await withStore(bus);
    await get();
    ask({ target: '/slow' });
    await turn();
    bus.listener.gapStarted();
    expect((await get()).how).toBe('axon; fwd=bypass');
    bus.listener.gapEnded();
    clock.advance(1);
    sent[1].reply(200, flat(FRESH));
    expect((await get({ target: '/slow' })).forwarded).toBe(true);
    expect((await get()).forwarded).toBe(distrusted);
    expect((await get()).forwarded).toBe(false);
  });

  it('is opened and closed as the config asks', async () => {
    const events = [];
    const source = {
      settings: ({ shutdownTimeoutMs }) => shutdownTimeoutMs || undefined,
      open: async ({ shutdownTimeoutMs: id }) => {
        events.push(`open ${id}`);
        return { bus: fakeBus(), close: () => void events.push(`close ${id}`) };
      },
    };
    const refusing = {
      settings: ({ shutdownTimeoutMs }) => (shutdownTimeoutMs === 3 ? true : undefined),
      open: () => Promise.reject(new Error('refused')),
    };
    const { reload, get } = await startCache({ sources: [source, refusing], shutdownTimeoutMs: 1 });
    await reload({});
    await reload({ shutdownTimeoutMs: 2 });
    await expect(reload({ shutdownTimeoutMs: 3 })).rejects.toThrow('refused');
    expect((await get()).how).toBe('axon; fwd=bypass');
    await reload({ shutdownTimeoutMs: 0 });
    expect((await get()).how).toContain('stored');
    expect(events).toEqual(['open 1', 'open 2', 'close 1', 'open 3', 'close 3', 'close 2']);
  });
});
