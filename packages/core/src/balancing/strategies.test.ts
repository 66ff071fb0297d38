import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fakeCall } from '../testing/index.js';
import {
  anyCall,
  find,
  finish,
  group,
  nameOf,
  picks,
  repeat,
  SEEDED,
  tally,
  target,
  weighted,
  world,
} from '../upstreams/upstream.fixture.js';

const STRATEGIES = [
  'round_robin',
  'weighted_round_robin',
  'random',
  'least_connections',
  'ewma',
  'ip_hash',
  'consistent_hash',
  'geo',
];
const circuitBreaker = { failureThreshold: 1, timeoutMs: 60_000 };
const weights = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1, maxLength: 6 });
const sum = (numbers) => numbers.reduce((total, each) => total + each, 0);

const clients = Array.from(
  { length: 4000 },
  (_, at) => fakeCall({ connection: { peerAddress: `10.0.${at >> 8}.${at & 255}` } }).call,
);

function serveClients(upstream) {
  return clients.map((call) => {
    const chosen = upstream.select(call);
    finish(chosen.begin());
    return nameOf(chosen);
  });
}

const shareOf = (names, name) => (tally(names)[name] ?? 0) / names.length;

describe.each(STRATEGIES)('%s', (strategy) => {
  it('shares traffic by weight', async () => {
    const names = serveClients(await world().load(group(weighted([1, 3, 6]), { strategy })));
    expect(shareOf(names, 't0')).toBeCloseTo(0.1, 1);
    expect(shareOf(names, 't1')).toBeCloseTo(0.3, 1);
    expect(shareOf(names, 't2')).toBeCloseTo(0.6, 1);
  });

  it('picks from the best tier that is up and untried, and repeats only if it must', async () => {
    const state = fc.record({
      priority: fc.nat(2),
      weight: fc.integer({ min: 1, max: 5 }),
      down: fc.boolean(),
      tried: fc.boolean(),
    });
    const property = fc.asyncProperty(
      fc.array(state, { minLength: 1, maxLength: 6 }),
      async (states) => {
        const targets = states.map(({ priority, weight }, at) =>
          target(`t${at}`, { priority, weight }),
        );
        const upstream = await world().load(group(targets, { strategy, circuitBreaker }));
        const all = states.map((each, at) => ({ ...each, member: find(upstream, `t${at}`) }));
        for (const { down, member } of all) if (down) repeat(member, 'failed');

        const up = all.filter(({ down }) => !down);
        const fresh = up.filter(({ tried }) => !tried);
        const pool = fresh.length > 0 ? fresh : up;
        const tier = Math.min(...pool.map(({ priority }) => priority));
        const allowed = pool
          .filter(({ priority }) => priority === tier)
          .map(({ member }) => nameOf(member));
        const tried = all.filter((each) => each.tried).map(({ member }) => member);
        for (const call of clients.slice(0, 10)) {
          expect(up.length > 0 ? allowed : [undefined]).toContain(
            nameOf(upstream.select(call, tried)),
          );
        }
      },
    );
    await fc.assert(property, SEEDED);
  });

  it('warms up a target that a reload adds', async () => {
    const { load, clock } = world();
    const settings = { strategy, slowStartMs: 10_000 };
    await load(group(['a'], settings));
    const upstream = await load(group(['a', 'b'], settings));
    expect(shareOf(serveClients(upstream), 'b')).toBeCloseTo(1 / 11, 1);
    clock.advance(5000);
    expect(shareOf(serveClients(upstream), 'b')).toBeCloseTo(1 / 3, 1);
    clock.advance(5000);
    expect(shareOf(serveClients(upstream), 'b')).toBeCloseTo(1 / 2, 1);
  });
});

describe('round robin', () => {
  it('goes in the order of the list', async () => {
    expect(picks(await world().load(group(['a', 'b', 'c'])), 7).join('')).toBe('abcabca');
  });

  it('spreads the turns of a heavy target', async () => {
    const upstream = await world().load(group([target('a', { weight: 5 }), 'b', 'c']));
    expect(picks(upstream, 7).join('')).toBe('aabacaa');
  });

  it('gives each target exactly its weight in every round', async () => {
    const property = fc.asyncProperty(weights, async (list) => {
      const upstream = await world().load(group(weighted(list)));
      for (let round = 0; round < 3; round += 1) {
        const counts = tally(picks(upstream, sum(list)));
        expect(list.map((_, at) => counts[`t${at}`])).toEqual(list);
      }
    });
    await fc.assert(property, SEEDED);
  });

  it('stays fair to light targets when a heavy one goes down', async () => {
    const upstream = await world().load(group(weighted([1000, 1, 1]), { circuitBreaker }));
    const heavy = upstream.select(anyCall);
    picks(upstream, 500);
    repeat(heavy, 'failed');
    expect(shareOf(picks(upstream, 100), 't1')).toBeCloseTo(0.5, 1);
  });
});

describe('least connections', () => {
  const strategy = 'least_connections';

  it('keeps requests in flight in proportion to the weights', async () => {
    const property = fc.asyncProperty(weights, async (list) => {
      const upstream = await world().load(group(weighted(list), { strategy }));
      const names = Array.from({ length: 2 * sum(list) }, () => {
        const chosen = upstream.select(anyCall);
        chosen.begin();
        return nameOf(chosen);
      });
      expect(list.map((_, at) => tally(names)[`t${at}`] / 2)).toEqual(list);
    });
    await fc.assert(property, SEEDED);
  });

  it('counts a request until its body is over, across a reload', async () => {
    const { load } = world();
    const use = find(await load(group(['a', 'b'], { strategy })), 'a').begin();
    use.judge('ok', 1);
    const upstream = await load(group(['a', 'b', 'c'], { strategy }));
    expect(tally(picks(upstream, 6))).toEqual({ b: 3, c: 3 });
    use.release(false);
    expect(picks(upstream, 3)).toContain('a');
  });
});

describe('ewma', () => {
  async function run(names) {
    const { load, clock } = world();
    const upstream = await load(group(names, { strategy: 'ewma' }));
    const serve = (outcomes) =>
      Array.from({ length: 3000 }, () => {
        const chosen = upstream.select(anyCall);
        finish(chosen.begin(), ...(outcomes[nameOf(chosen)] ?? ['ok', 20]));
        clock.advance(10);
        return nameOf(chosen);
      });
    return { upstream, serve };
  }

  it('avoids a slow target, and returns to it once it is fast', async () => {
    const { serve } = await run(['a', 'b', 'c']);
    expect(shareOf(serve({ a: ['ok', 200] }), 'a')).toBeLessThan(0.02);
    expect(shareOf(serve({}).slice(2000), 'a')).toBeGreaterThan(0.25);
  });

  it.each([
    ['failed', false],
    ['server_error', false],
    ['ok', true],
  ])('is not drawn to targets that fail fast (%s, broken: %s)', async (result, broken) => {
    const { serve } = await run(['a', 'b', 'c']);
    const bad = [result, 0.1, broken];
    expect(shareOf(serve({ a: bad, b: bad, c: ['ok', 5000] }), 'c')).toBeGreaterThan(0.98);
    expect(shareOf(serve({}).slice(2000), 'a')).toBeGreaterThan(0.25);
  });

  it('does not pile requests on a new target that never answers', async () => {
    const { upstream } = await run(['a', 'b']);
    finish(find(upstream, 'a').begin(), 'ok', 500);
    find(upstream, 'b').begin();
    expect(tally(picks(upstream, 50))).toEqual({ a: 50 });
  });
});

describe('hashing', () => {
  it('moves only the keys of a target that is lost, about 1/n of all', async () => {
    const property = fc.asyncProperty(
      fc.integer({ min: 2, max: 10 }),
      fc.nat(),
      async (size, index) => {
        const names = Array.from({ length: size }, (_, at) => `app:${8080 + at}`);
        const lost = names[index % size];
        const place = async (list) =>
          serveClients(await world().load(group(list, { strategy: 'ip_hash' })));
        const before = await place(names);
        const after = await place(names.filter((name) => name !== lost).reverse());
        const moved = before.filter((name, at) => name !== after[at]);
        expect(new Set(moved)).toEqual(new Set([lost]));
        expect(Math.abs(moved.length / before.length - 1 / size)).toBeLessThan(0.03);
      },
    );
    await fc.assert(property, { ...SEEDED, numRuns: 15 });
  });

  const hashed = (hashOn) =>
    world().load(group(['a', 'b', 'c'], { strategy: 'consistent_hash', hashOn }));

  it.each([
    [
      { from: 'header', name: 'X-User' },
      (key, noise) => ({ headers: { 'x-USER': key, other: noise } }),
    ],
    [
      { from: 'cookie', name: 'sid' },
      (key, noise) => ({ headers: { cookie: `x=${noise}; sid=${key}` } }),
    ],
    [{ from: 'query', name: 'id' }, (key, noise) => ({ target: `/?x=${noise}&id=${key}` })],
    [{ from: 'path' }, (key, noise) => ({ target: `/${key}?${noise}` })],
  ])('follows %o and nothing else', async (hashOn, request) => {
    const upstream = await hashed(hashOn);
    const place = (noise) =>
      Array.from({ length: 40 }, (_, key) =>
        nameOf(upstream.select(fakeCall(request(`k${key}`, noise)).call)),
      );
    expect(place('1')).toEqual(place('2'));
    expect(new Set(place('1')).size).toBe(3);
  });

  it.each([
    [{ from: 'header', name: 'x-user' }, {}],
    [{ from: 'header', name: 'x-user' }, { headers: { 'x-user': '' } }],
    [{ from: 'ip' }, { connection: { peerAddress: 'unix' } }],
  ])('takes turns when there is no key (%o, %o)', async (hashOn, request) => {
    expect(picks(await hashed(hashOn), 3, fakeCall(request).call)).toEqual(['a', 'b', 'c']);
  });
});
