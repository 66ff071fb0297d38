import fc from 'fast-check';
import { gatewayConfig, routeConfig, upstreamConfig } from '../testing/index.js';

export const listener = (id, port, overrides = {}) => ({
  id,
  address: { kind: 'tcp', host: '', port },
  redirectToHttps: false,
  proxyProtocol: false,
  ...overrides,
});

export const configOf = (routes, overrides = {}) =>
  gatewayConfig({
    listeners: [listener('web', 80)],
    upstreams: [upstreamConfig(['http://app.test:8080'])],
    routes,
    ...overrides,
  });

export const proxied = (key, action = {}, overrides = {}) =>
  routeConfig(key, {
    action: {
      type: 'proxy',
      destination: { kind: 'named', name: 'app' },
      preserveHost: false,
      websocket: { maxConnections: 0, subprotocols: [], allowedOrigins: [] },
      ...action,
    },
    ...overrides,
  });

const anyRoute = fc.record({
  key: fc.constantFrom('/', '/a', '/a/', '/{x}', '/a/b', '/a/{x}', '/{y}/b'),
  hosts: fc.subarray(['a.test', '*.test']),
  methods: fc.subarray(['GET', 'POST']),
  headers: fc.subarray([['x-a', '1']]),
  exact: fc.boolean(),
});

export const anyRoutes = fc
  .array(anyRoute, { maxLength: 14, size: 'max' })
  .map((routes) => routes.map(({ key, ...match }, id) => routeConfig(key, { id: `${id}`, match })));

/** One of each kind of request that `anyRoutes` can tell apart. */
export const everyRequest = ['a.test', 'b.test', 'other'].flatMap((host) =>
  ['GET', 'POST', 'PUT'].flatMap((method) =>
    ['/', '/a', '/z', '/a/b', '/a/z', '/z/b', '/z/z', '/a/b/z', '/a/z/z', '/z/b/z'].flatMap(
      (path) =>
        [[], ['x-a', '1']].map((headers) => {
          return { listenerId: 'web', host, method, path, query: '', headers };
        }),
    ),
  ),
);
