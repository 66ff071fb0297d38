import { createHmac } from 'node:crypto';
import { h2load } from './h2load.js';
import { wrk, type LoadTool } from './load.js';
import type { PeerName, Setup } from './peers.js';

type ByPeer<Value> = Partial<Record<PeerName, Value>>;

export interface Scenario {
  readonly title: string;
  readonly replyBytes: number;
  readonly load: LoadTool;
  readonly tls?: true;
  /** Each peer's part of its config. A peer with none sits the scenario out. */
  readonly fragments: (setup: Setup) => ByPeer<string>;
  readonly headers?: ByPeer<Record<string, string>>;
}

/** Where the requested file is, on the origin and through every peer. */
export const PREFIX = '/api/service-7';

const QUIET = 'log = { access = false }';

/** The last route is the one that the load asks for. */
export function manyRoutes(count: number, origin: string): string {
  const keys = Array.from({ length: count - 1 }, (_, index) => `/api/other-${index}`);
  return [...keys, PREFIX]
    .map((key) => `[routes."${key}"]\ntarget = "http://${origin}"\n`)
    .join('');
}

const SECRET = 'a secret for the benchmark and nothing else';

function token(): string {
  const claims = { sub: 'bench', exp: Math.floor(Date.now() / 1000) + 86_400 };
  const body = [{ alg: 'HS256', typ: 'JWT' }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${body}.${createHmac('sha256', SECRET).update(body).digest('base64url')}`;
}

const POLICIES = `rate_limit = { requests = 1000000, period = "1s" }
  auth = { type = "jwt", secret = "${SECRET}", claims_to_headers = { sub = "x-user" } }
  request_headers = { add = { x-env = "prod" }, remove = ["x-debug"] }
  response_headers = { add = { x-frame-options = "DENY" }, remove = ["server"] }`;

function servers({ origin }: Setup): ByPeer<string> {
  return {
    axon: `${QUIET}\n${manyRoutes(10, origin)}`,
    caddy: `reverse_proxy ${origin} {\ntransport http {\nkeepalive_idle_conns_per_host 256\ncompression off\n}\n}`,
    nginx: 'location / { proxy_pass http://origin; }',
    haproxy: `server origin ${origin}`,
  };
}

function everyPeer(setup: Setup): ByPeer<string> {
  return { ...servers(setup), relay: `http://${setup.origin}`, fastify: `http://${setup.origin}` };
}

function withAxonFeatures(setup: Setup): ByPeer<string> {
  const routes = manyRoutes(10, setup.origin);
  return {
    ...everyPeer(setup),
    'axon-access-log': routes,
    'axon-cache-hit': `${QUIET}\n${routes}cache = { default_ttl = "1h" }`,
    'axon-policies': `${QUIET}\n${routes}${POLICIES}`,
    'axon-10k-routes': `${QUIET}\n${manyRoutes(10_000, setup.origin)}`,
  };
}

const fileServers = (): ByPeer<string> => ({
  axon: `${QUIET}\n[routes."/"]\ntype = "static"\nroot = "www"`,
  caddy: 'root * www\nfile_server',
  nginx: 'root www; open_file_cache max=16;',
});

export const SCENARIOS = {
  '1kb': {
    title: '1 KB over HTTP/1.1',
    replyBytes: 1024,
    load: wrk,
    fragments: withAxonFeatures,
    headers: { 'axon-policies': { Authorization: `Bearer ${token()}` } },
  },
  h2: {
    title: '1 KB over TLS and HTTP/2',
    replyBytes: 1024,
    load: h2load,
    tls: true,
    fragments: servers,
  },
  '1mb': { title: '1 MB over HTTP/1.1', replyBytes: 1024 ** 2, load: wrk, fragments: everyPeer },
  static: { title: 'A 1 KB static file', replyBytes: 1024, load: wrk, fragments: fileServers },
} satisfies Record<string, Scenario>;
