import { createHealthMonitor } from '../health/health-monitor.js';
import { createMemoryLimiterStore } from '../rate-limit/memory-store.js';
import {
  FakeExchange,
  fakePorts,
  gatewayConfig,
  routeConfig,
  upstreamConfig,
} from '../testing/index.js';
import { Gateway } from './gateway.js';
import { Traffic } from './traffic.js';

/** A request that a fake target received. The test plays the target through `handler`. */
class Sent {
  cancelled = false;
  resumed = 0;
  uploaded = '';
  uploadEnded = false;
  accepting = true;

  constructor(host, request, handler) {
    Object.assign(this, { host, request, handler });
  }

  connect() {
    this.handler.connected();
    this.request.body?.read({
      data: (chunk) => ((this.uploaded += chunk), this.accepting),
      end: () => (this.uploadEnded = true),
      error: (failure) => this.handler.error(failure),
    });
    return this;
  }

  reply(status = 200, headers = [], body = 'ok') {
    this.handler.head(status, headers);
    this.handler.data(Buffer.from(body));
    this.handler.end();
  }
}

export function proxyAction(destination, overrides = {}) {
  const limits = { maxFrameSize: 0, maxMessageSize: 0, maxConnections: 0 };
  const timers = { idleTimeoutMs: 0, pingIntervalMs: 0, maxDurationMs: 0 };
  const websocket = { ...limits, ...timers, subprotocols: [], allowedOrigins: [] };
  return { type: 'proxy', destination, preserveHost: false, websocket, ...overrides };
}

export function proxyRoute(key, targets, { upstream, action, ...route } = {}) {
  const destination = { kind: 'inline', upstream: upstreamConfig(targets, upstream) };
  return routeConfig(key, { action: proxyAction(destination, action), ...route });
}

/** The whole core, on fake ports. */
export async function startTraffic(config, { services = [], ports: extra = {} } = {}) {
  const ports = fakePorts();
  const sent = [];
  const closedOrigins = [];
  const origins = {
    open: ({ origin: { authority } }) => ({
      send(request, handler) {
        const one = new Sent(authority, request, handler);
        sent.push(one);
        return { resume: () => (one.resumed += 1), cancel: () => (one.cancelled = true) };
      },
      close: () => closedOrigins.push(authority),
    }),
  };
  const traffic = new Traffic({
    ...ports,
    origins,
    health: createHealthMonitor({ ...ports, origins }),
    limiters: createMemoryLimiterStore(ports.clock),
    metricsPage: { render: async () => ({ contentType: 'text/plain', text: 'metrics' }) },
    ...extra,
  });
  const gateway = new Gateway([traffic, ...services], ports.clock);
  const apply = (next) => gateway.apply(gatewayConfig(next));
  await apply(config);
  const ask = (request) => {
    const exchange = new FakeExchange(request);
    traffic.handle(exchange);
    return exchange;
  };
  return { ...ports, gateway, apply, ask, sent, closedOrigins };
}
