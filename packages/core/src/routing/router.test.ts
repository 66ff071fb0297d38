import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { routeConfig } from '../testing/index.js';
import { Router } from './router.js';

const request = (path, overrides = {}) => ({
  ...{ listenerId: 'default', method: 'GET', host: 'example.com', query: '', headers: [] },
  path,
  ...overrides,
});

function routerOf(...routes) {
  const all = routes.map(([key, match], index) => ({ index, config: routeConfig(key, { match }) }));
  const router = new Router(all);
  const winner = (path, overrides) => router.match(request(path, overrides))?.route.index;
  return { all, router, winner };
}

describe('Router', () => {
  it('tries a lower priority first, whatever the host and path of the others', () => {
    const { winner } = routerOf(
      ['/a/b', { hosts: ['example.com'], priority: 1 }],
      ['/a', { methods: ['GET'] }],
    );
    expect([winner('/a/b'), winner('/a/b', { method: 'PUT' })]).toEqual([1, 0]);
  });

  it('ignores case only for the keys that ask for it', () => {
    const { winner } = routerOf(['/Admin', { ignoreCase: true }], ['/admin'], ['/']);
    const paths = ['/ADMIN/x', '/%41dmin', '/admin', '/admins'];
    expect(paths.map((path) => winner(path))).toEqual([0, 0, 1, 2]);
  });

  it('looks for every pattern in the decoded path', () => {
    const { winner } = routerOf(['/', { pathPatterns: ['^/é/a', '^.*\\.php$'] }], ['/']);
    const paths = ['/%C3%A9//a%2Ephp', '/%C3%A9/a%0A.php', '/%C3%A9/a.PHP', '/b.php'];
    expect(paths.map((path) => winner(path))).toEqual([0, 0, 1, 1]);
  });

  it.each(['/api', '/api/'])('matches %s on whole segments', (key) => {
    const { winner } = routerOf([key]);
    expect(['/api', '/api/', '/api/x', '/%61pi', '//api//x'].map((p) => winner(p))).toEqual([
      0, 0, 0, 0, 0,
    ]);
    expect(['/apix', '/', '/API'].map((path) => winner(path))).toEqual(Array(3).fill(undefined));
  });

  it('prefers an exact host to a wildcard to none, whatever their paths', () => {
    const { winner } = routerOf(
      ['/a/b'],
      ['/a', { hosts: ['*.example.com'] }],
      ['/', { hosts: ['www.example.com'] }],
    );
    const hosts = ['www.example.com', 'x.example.com', 'x.y.example.com', 'example.com'];
    expect(hosts.map((host) => winner('/a/b', { host }))).toEqual([2, 1, 0, 0]);
  });

  it('gives parameters and the rest as they were sent', () => {
    const { router } = routerOf(['/v1/{service}/{id}']);
    expect(router.match(request('/v1/a%20b/x%2Fy/%7e//z'))).toMatchObject({
      params: { service: 'a%20b', id: 'x%2Fy' },
      rest: '/%7e//z',
    });
  });

  it('matches a key with accents against its encoded form', () => {
    expect(routerOf(['/café']).winner('/caf%C3%A9/x')).toBe(0);
  });

  it('checks headers, query and listeners', () => {
    const { winner } = routerOf(
      ['/', { headers: [['x-version', '2']] }],
      ['/', { query: [['beta', 'a b']] }],
      ['/', { listeners: ['inner'] }],
    );
    expect(winner('/', { headers: ['X-Version', '1', 'X-VERSION', '2'] })).toBe(0);
    expect(winner('/', { query: '?x&beta=a+b' })).toBe(1);
    expect(winner('/', { listenerId: 'inner' })).toBe(2);
    expect(winner('/', { headers: ['x-version', '22'], query: '?beta=a' })).toBeUndefined();
  });

  it('goes on to the next route when told to skip one', () => {
    const { router, all } = routerOf(['/'], ['/a'], ['/a']);
    expect(router.match(request('/a'), [all[1]]).route.index).toBe(2);
    expect(router.match(request('/a'), [all[1], all[2]]).route.index).toBe(0);
  });

  it('agrees with sorting every matching route by the rules of precedence', () => {
    const route = fc.record({
      segments: fc.array(fc.constantFrom('a', 'b', '{p}'), { maxLength: 3 }),
      hosts: fc.constantFrom([], ['x.test'], ['*.test']),
      methods: fc.constantFrom([], ['GET'], ['POST']),
      exact: fc.boolean(),
    });
    const asked = fc.record({
      segments: fc.array(fc.constantFrom('a', 'b', 'c'), { maxLength: 4 }),
      host: fc.constantFrom('x.test', 'y.test', 'other'),
    });
    const property = fc.property(fc.array(route, { maxLength: 25 }), asked, (routes, ask) => {
      const tier = ({ hosts: [host] }) => (host === undefined ? 2 : host === '*.test' ? 1 : 0);
      const shape = ({ segments }) => segments.map((s) => Number(s === '{p}')).join('');
      const conditions = (r) => r.methods.length + Number(r.exact);
      const [expected] = routes
        .filter((r) => [ask.host === 'x.test', ask.host !== 'other', true][tier(r)])
        .filter((r) => r.methods[0] !== 'POST')
        .filter((r) => !r.exact || r.segments.length === ask.segments.length)
        .filter((r) =>
          r.segments.every(
            (s, i) => i < ask.segments.length && ['{p}', ask.segments[i]].includes(s),
          ),
        )
        .sort(
          (a, b) =>
            tier(a) - tier(b) ||
            b.segments.length - a.segments.length ||
            shape(a).localeCompare(shape(b)) ||
            conditions(b) - conditions(a),
        );
      const { winner } = routerOf(...routes.map((r) => [`/${r.segments.join('/')}`, r]));
      expect(routes[winner(`/${ask.segments.join('/')}`, { host: ask.host })]).toBe(expected);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
