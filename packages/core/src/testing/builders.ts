import { removeField } from '../http/fields.js';
import { Call } from '../lifecycle/call.js';
import type { GatewayConfig, RouteConfig, TargetConfig, UpstreamConfig } from '../model/index.js';
import type { CompileContext } from '../runtime/context.js';
import { ResourceScope } from '../runtime/registry.js';
import { FakeClock, SeededRandom } from './fake-clock.js';
import { FakeExchange, type FakeRequest, type FakeSink } from './fake-exchange.js';
import { FakeLogger, FakeMeter } from './fake-observers.js';

export function gatewayConfig(overrides: Partial<GatewayConfig> = {}): GatewayConfig {
  return {
    listeners: [],
    protocols: {
      http2: true,
      websocket: true,
      http2MaxFrameSize: 16_384,
      http2MaxConcurrentStreams: 256,
    },
    limits: {
      maxHeaderSize: 65_536,
      maxConnections: 50_000,
      maxConcurrentRequests: 0,
      headerTimeoutMs: 30_000,
      idleTimeoutMs: 75_000,
      sendTimeoutMs: 600_000,
    },
    workers: 1,
    shutdownTimeoutMs: 30_000,
    trustedProxies: [],
    log: { level: 'info', access: true, format: 'json' },
    metrics: { allow: ['127.0.0.0/8'] },
    cache: { maxSize: 2 ** 26, maxEntries: 100_000, maxItemSize: 2 ** 20 },
    upstreams: [],
    routes: [],
    ...overrides,
  };
}

type RouteOverrides = Partial<Omit<RouteConfig, 'match'>> & {
  readonly match?: Partial<RouteConfig['match']>;
};

export function routeConfig(key: string, overrides: RouteOverrides = {}): RouteConfig {
  const anything = { hosts: [], methods: [], headers: [], query: [], listeners: [], exact: false };
  return {
    key,
    id: key,
    action: { type: 'respond', statusCode: 200, body: key, contentType: 'text/plain' },
    policies: {},
    maxBodySize: 0,
    maxConcurrentRequests: 0,
    ...overrides,
    match: { ...anything, ...overrides.match },
  };
}

export function targetConfig(url: string, overrides: Partial<TargetConfig> = {}): TargetConfig {
  const { hostname, host, port, pathname } = new URL(url);
  return {
    url,
    origin: {
      address: { kind: 'tcp', host: hostname, port: Number(port || 80) },
      secure: false,
      http2: false,
      authority: host,
    },
    basePath: pathname === '/' ? '' : pathname,
    weight: 1,
    priority: 0,
    ...overrides,
  };
}

export function upstreamConfig(
  targets: readonly (string | TargetConfig)[],
  overrides: Partial<UpstreamConfig> = {},
): UpstreamConfig {
  return {
    name: 'app',
    targets: targets.map((target) => (typeof target === 'string' ? targetConfig(target) : target)),
    strategy: 'round_robin',
    hashOn: { from: 'ip' },
    slowStartMs: 0,
    timeouts: { connectMs: 5000, responseMs: 60_000, idleMs: 3_600_000 },
    retry: { attempts: 3, delayMs: 0 },
    tls: { insecure: false },
    ...overrides,
  };
}

export interface FakePorts {
  readonly clock: FakeClock;
  readonly random: SeededRandom;
  readonly logger: FakeLogger;
  readonly meter: FakeMeter;
}

export function fakePorts(): FakePorts {
  return {
    clock: new FakeClock(),
    random: new SeededRandom(),
    logger: new FakeLogger(),
    meter: new FakeMeter(),
  };
}

export function compileContext<Ports extends object>(
  ports: Ports,
  config = gatewayConfig(),
): CompileContext<FakePorts & Ports> {
  return { config, ports: { ...fakePorts(), ...ports }, resources: new ResourceScope() };
}

/** A call as the first stage of the route `/` gets it, for testing one stage or action alone. */
export function fakeCall(request: FakeRequest = {}): {
  call: Call;
  exchange: FakeExchange;
  response: FakeSink;
} {
  const exchange = new FakeExchange(request);
  const call = new Call(exchange);
  call.path = exchange.target.split('?', 1).join('');
  call.query = exchange.target.slice(call.path.length);
  call.authority = call.host = 'example.com';
  call.headers = [...exchange.headers];
  removeField(call.headers, 'host');
  call.requestId = 'id-0';
  call.match = { params: {}, rest: call.path };
  exchange.onClose(() => call.close());
  return { call, exchange, response: exchange.response };
}
