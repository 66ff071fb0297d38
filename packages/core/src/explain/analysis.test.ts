import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Router } from '../routing/router.js';
import { routeConfig, upstreamConfig } from '../testing/index.js';
import { anyRoutes, configOf, everyRequest, listener } from './explain.fixture.js';
import { describeChanges, findUnreachableRoutes, routeTable } from './index.js';

const routerOf = (routes) => new Router(routes.map((config) => ({ config })));
const runs = { seed: 8, numRuns: 100 };

it('lists routes so that the first row that fits is the one that the router takes', () => {
  const property = fc.property(anyRoutes, (routes) => {
    const router = routerOf(routes);
    const rows = routeTable(routes).map(({ host, route }) => {
      const config = routes[route.index];
      const match = { ...config.match, hosts: host === '*' ? [] : [host] };
      return { id: route.id, alone: routerOf([{ ...config, match }]) };
    });
    expect(
      everyRequest.map((request) => rows.find(({ alone }) => alone.match(request))?.id),
    ).toEqual(everyRequest.map((request) => router.match(request)?.route.config.id));
  });
  fc.assert(property, runs);
});

describe('findUnreachableRoutes', () => {
  const dead = (config) => findUnreachableRoutes(config).map(({ route }) => route.id);

  it('names exactly the routes that win no request', () => {
    const property = fc.property(anyRoutes, (routes) => {
      const router = routerOf(routes);
      const winners = new Set(everyRequest.map((request) => router.match(request)?.route.config));
      const losers = routes.filter((route) => !winners.has(route)).map(({ id }) => id);
      expect(dead(configOf(routes))).toEqual(losers);
    });
    fc.assert(property, { ...runs, numRuns: 300 });
  });

  it('looks behind a static route that falls through, and at keys beyond ASCII', () => {
    const files = routeConfig('/é', { action: { type: 'static', fallthrough: true } });
    const routes = [files, routeConfig('/é', { id: 'next' }), routeConfig('/%C3%A9')];
    expect(dead(configOf(routes))).toEqual(['/%C3%A9']);
  });

  it('knows that a redirecting listener routes only what a trusted proxy sends', () => {
    const listeners = [listener('old', 80, { redirectToHttps: true }), listener('web', 443)];
    const routes = [routeConfig('/a', { match: { listeners: ['old'] } })];
    expect(dead(configOf(routes, { listeners }))).toEqual(['/a']);
    expect(dead(configOf(routes, { listeners, trustedProxies: ['10.0.0.1'] }))).toEqual([]);
  });

  it('finds a twin in a crowd on one path', () => {
    const tenant = (id, name) => routeConfig('/', { id, match: { query: [['tenant', name]] } });
    const routes = Array.from({ length: 5000 }, (_, n) => tenant(`${n}`, `t ${n}`));
    expect(dead(configOf([...routes, tenant('twin', 't 77')]))).toEqual(['twin']);
  });
});

describe('describeChanges', () => {
  const before = configOf(['/a', '/b', '/c'].map((key) => routeConfig(key)));

  it('names what differs, and no value', () => {
    const routes = [routeConfig('/c'), routeConfig('/a', { maxBodySize: 1 }), routeConfig('/d')];
    const after = configOf(routes, {
      upstreams: [upstreamConfig(['http://elsewhere'])],
      shutdownTimeoutMs: 1,
      postgres: { url: 'postgres://me:hunter2@db', channel: 'c' },
    });
    expect(describeChanges(before, after)).toEqual({
      routes_added: '/d',
      routes_removed: '/b',
      routes_changed: '/a',
      routes_reordered: true,
      upstreams_changed: 'app',
      settings_changed: 'shutdown_timeout; postgres',
    });
    expect(describeChanges(before, structuredClone(before))).toEqual({ unchanged: true });
  });

  it('is bounded', () => {
    const routes = Array.from({ length: 500 }, (_, n) => routeConfig(`/${n}`.padEnd(999, 'x')));
    const { routes_added: added } = describeChanges(before, configOf(routes));
    expect(added).toMatch(/ and 490 more$/);
    expect(added.length).toBeLessThan(1300);
  });
});
