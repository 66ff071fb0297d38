import { explainRequest } from '@axon/core';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { loadText } from '../load.js';
import { configOf, load, problemsOf } from '../load.fixture.js';
import { print } from './print.js';

const json = { name: 'config.json' };
const caddy = (routes, server = {}, apps = {}) =>
  JSON.stringify(
    { apps: { http: { servers: { srv0: { listen: [':8080'], routes, ...server } } }, ...apps } },
    null,
    1,
  );
const proxy = { handler: 'reverse_proxy', upstreams: [{ dial: 'app:3000' }] };
const sret = (routes, upstreams = [{ id: 'a', targets: [{ host: 'a', port: 1 }] }]) =>
  JSON.stringify(
    { upstreams, servers: [{ id: 's', bind_address: '::', port: 80, routes }] },
    null,
    1,
  );

describe('sret', () => {
  it('gives each request to the first route that matches', async () => {
    const paths = ['/', '/a', '/a/', '/a/b', '/a/b/c', '/b'];
    const routes = fc.array(
      fc.record({
        domains: fc.subarray(['x.test', 'y.test']),
        paths: fc.subarray(paths, { maxLength: 2 }),
      }),
      { minLength: 1, maxLength: 6 },
    );
    const property = fc.asyncProperty(routes, async (written) => {
      const upstreams = written.map((_, index) => ({
        id: `u${index}`,
        targets: [{ host: 'a', port: 1 }],
      }));
      const text = sret(
        written.map((route, index) => ({ ...route, upstream: `u${index}` })),
        upstreams,
      );
      const { config } = await loadText('sret', text, 'json', {});
      for (const [host, path] of ['x.test', 'z.test'].flatMap((name) =>
        paths.map((each) => [name, each]),
      )) {
        const first = written.findIndex(
          ({ domains, paths: prefixes }) =>
            domains.length + prefixes.length > 0 &&
            (domains.length === 0 || domains.includes(host)) &&
            (prefixes.length === 0 ||
              prefixes.some((prefix) => `${path}/`.startsWith(prefix.replace(/\/?$/, '/')))),
        );
        const { outcome } = await explainRequest(config, {
          method: 'GET',
          url: `http://${host}${path}`,
        });
        expect(outcome.upstream).toBe(first < 0 ? undefined : `u${first}`);
      }
    });
    await fc.assert(property, { seed: 8, numRuns: 40 });
  });

  it("places the validator's findings in the source, once each", async () => {
    expect(await problemsOf(sret([{ paths: ['/a', '/b'], upstream: 'nope' }]), json)).toEqual([
      '24:18 servers[0].routes[0].upstream: unknown upstream "nope"',
    ]);
  });

  it('warns of a route with domains and paths', async () => {
    const { warnings } = await load(
      sret([{ domains: ['a.test'], paths: ['/a'], upstream: 'a' }]),
      json,
    );
    expect(warnings).toMatchObject([{ message: expect.stringContaining('must both match') }]);
  });
});

describe('WarpDrive', () => {
  const file = (keys) => `[upstreams.a]\n${keys}\n[[routes]]\npath_prefix = "/"\nupstream = "a"\n`;

  it.each([
    ['socket = "/run/a.sock"', 'unix:/run/a.sock'],
    ['protocol = "grpc"\nhost = "::1"\nport = 50051', 'grpc://[::1]:50051'],
  ])('reads %j', async (keys, url) => {
    expect((await configOf(file(keys))).upstreams[0].targets).toMatchObject([{ url }]);
  });

  it.each([
    ['host = "a"', 'needs either'],
    ['host = "a"\nport = 1\nsocket = "/s"', 'needs either'],
    ['protocol = "grpc"\nsocket = "/s"', '2:12 upstreams.a.protocol'],
    ['socket = "/s"\nacl = 1', '3:1 upstreams.a.acl: Axon cannot translate this key'],
  ])('refuses %j', async (keys, message) => {
    expect(await problemsOf(file(keys))).toEqual([expect.stringContaining(message)]);
  });
});

describe('Caddy', () => {
  const site = (...host) => [{ match: [{ host }], handle: [proxy], terminal: true }];

  it.each([
    [
      { handle: [{ handler: 'authentication' }, proxy] },
      'handle[0].handler: Axon cannot translate the handler',
    ],
    [{ match: [{ remote_ip: {} }], handle: [proxy] }, 'match[0].remote_ip: Axon cannot translate'],
    [{ match: [{ not: [] }], handle: [proxy] }, 'match[0].not: Axon cannot translate'],
    [
      { match: [{ header: { A: ['*x*'] } }], handle: [proxy] },
      'match[0].header: Axon matches "a" only',
    ],
    [{ match: [{ path: ['/a*b*c'] }], handle: [proxy] }, 'match[0].path[0]: Axon cannot translate'],
    [
      { handle: [{ handler: 'file_server', browse: {} }] },
      'handle[0].browse: Axon cannot translate',
    ],
    [
      { handle: [{ handler: 'rewrite', uri: '/a?b=1' }, proxy] },
      'handle[0]: Axon can rewrite only',
    ],
    [
      { handle: [{ handler: 'static_response', body: '{http.request.tls.version}' }] },
      'handle[0].body: Axon cannot',
    ],
    [
      { handle: [{ ...proxy, upstreams: [{ dial: 'a b' }] }] },
      'handle[0].upstreams[0].dial: expected',
    ],
  ])('names the place of what it cannot translate: %j', async (route, message) => {
    expect(await problemsOf(caddy([route]), json)).toEqual([
      expect.stringContaining(` apps.http.servers.srv0.routes[0].${message}`),
    ]);
  });

  it('gets certificates by ACME and redirects to them, as automatic HTTPS does', async () => {
    const issuers = [{ module: 'acme', email: 'ops@example.com' }, { module: 'zerossl' }];
    const text = caddy(
      site('example.com'),
      { listen: [':443'] },
      { tls: { automation: { policies: [{ issuers }] } } },
    );
    expect((await configOf(text, json)).listeners).toMatchObject([
      {
        address: { port: 443 },
        tls: { acme: { domains: ['example.com'], email: 'ops@example.com' } },
      },
      { address: { port: 80 }, redirectToHttps: true },
    ]);
    expect(await problemsOf(caddy(site('localhost')), json)).toEqual([
      expect.stringContaining('Caddy would sign a certificate for localhost itself'),
    ]);
  });

  it('refuses routes that combine in too many ways', async () => {
    const routes = Array.from({ length: 40 }, (_, index) => ({
      match: [{ header: { [`h${index}`]: ['1'] } }],
      handle: [{ handler: 'encode' }],
    }));
    expect(await problemsOf(caddy(routes), json)).toEqual([
      expect.stringContaining('too many ways'),
    ]);
  });

  it('imports as TOML that loads as the same config, whatever its text holds', async () => {
    const body = 'a "b"\n\\ \x7f ${HOME} $${X} {env.WHO}';
    const text = caddy([
      { match: [{ path: ["/it's.*", '*.php'] }], handle: [{ handler: 'static_response', body }] },
      { handle: [proxy] },
    ]);
    let toml = '';
    const env = { WHO: 'me' };
    const { config } = await loadText('c', text, 'json', {
      env,
      amend: (draft) => (toml = print(draft)),
    });
    expect(config.routes[0].action.body).toBe(body.replace('{env.WHO}', 'me'));
    expect(await configOf(toml, { env })).toEqual(config);
  });
});
