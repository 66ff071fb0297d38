import { Failure } from '../failure.js';
import { formatHttpDate } from '../http/dates.js';
import { getField } from '../http/fields.js';
import { proxyRoute, startTraffic } from '../runtime/traffic.fixture.js';
import { fakePorts } from '../testing/index.js';
import { Cache } from './cache.js';
import { MemoryStore } from './memory-store.js';

export const LIMITS = { maxSize: 2 ** 20, maxEntries: 100, maxItemSize: 1000 };
export const FRESH = { 'Cache-Control': 'max-age=60' };
export const REFUSED = new Failure('upstream_invalid_response');

export const flat = (headers) => Object.entries(headers).flat();
export const turn = () => new Promise((resolve) => setImmediate(resolve));

export function cachedRoute(policy = {}, target = 'http://a:80') {
  const cache = { defaultTtlMs: 0, contentTypes: [], ...policy };
  return proxyRoute('/', [target], { policies: { cache } });
}

/** The core with one cached route. The test plays the upstream. */
export async function startCache({ policy, sources, ...config } = {}) {
  const ports = fakePorts();
  const cache = new Cache(ports, sources);
  const settings = { routes: [cachedRoute(policy)], cache: LIMITS, ...config };
  const traffic = await startTraffic(settings, { services: [cache], ports: { ...ports, cache } });
  const { sent, ask } = traffic;

  /** One request, which the upstream answers as given if it is asked. */
  async function get(request = {}, headers = FRESH, { status = 200, body } = {}) {
    const before = sent.length;
    const { response } = ask(request);
    await turn();
    const forwarded = sent[before];
    forwarded?.reply(status, flat(headers), body ?? (status === 304 ? '' : `v${sent.length}`));
    await turn();
    return Object.assign(response, {
      forwarded: forwarded !== undefined,
      upstreamSaw: (name) => getField(forwarded.request.headers, name),
      how: response.header('cache-status'),
    });
  }

  return {
    ...traffic,
    ...ports,
    cache,
    get,
    reload: (changes) => traffic.apply({ ...settings, ...changes }),
    date: (seconds) => formatHttpDate(ports.clock.wallTime() + seconds * 1000),
  };
}

/** A tier that answers later. While `gate` is set, reads and purges wait for it. */
export function slowStore(tier = 'disk') {
  const held = new MemoryStore({ ...LIMITS, maxItemSize: 5000 }, { wallTime: () => 0 });
  const store = {
    tier,
    held,
    maxItemSize: held.maxItemSize,
    gate: undefined,
    get: async (key) => {
      const entry = held.get(key);
      await store.gate;
      return entry;
    },
    set: async (entry) => held.set(entry),
    delete: async (key) => held.delete(key),
    purge: async (purge) => (await store.gate, held.purge(purge)),
    usage: () => held.usage(),
  };
  return store;
}

export function fakeBus(purgedTier?) {
  const bus = {
    purgedTier,
    published: [],
    publish: (purge) => void bus.published.push(purge),
    subscribe: (listener) => (bus.listener = listener),
  };
  return bus;
}

export const sourceOf = (parts) => ({
  settings: () => true,
  open: async () => ({ close: () => undefined, ...parts }),
});
