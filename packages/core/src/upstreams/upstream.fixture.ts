import { Failure } from '../failure.js';
import { createHealthMonitor } from '../health/health-monitor.js';
import { ResourceScope } from '../runtime/registry.js';
import {
  fakeCall,
  fakePorts,
  gatewayConfig,
  targetConfig,
  upstreamConfig,
} from '../testing/index.js';
import { compileUpstream } from './compile-upstream.js';

export const SEEDED = { seed: 7, numRuns: 40 };

export const CHECK = {
  intervalMs: 10_000,
  timeoutMs: 1000,
  path: '/health',
  unhealthyThreshold: 1,
  healthyThreshold: 1,
};

export const target = (name, overrides = {}) => targetConfig(`http://${name}`, overrides);

/** A target is a host name, or what `target` returns. */
export const group = (targets, overrides = {}) =>
  upstreamConfig(
    targets.map((each) => (typeof each === 'string' ? target(each) : each)),
    overrides,
  );

export const weighted = (weights) => weights.map((weight, at) => target(`t${at}`, { weight }));

export const nameOf = (chosen) => chosen?.config.origin.authority;

/** Compiles and reloads upstreams against origins that the test answers for. */
export function world(geoDatabases?) {
  const clients = [];
  const probes = [];
  const origins = {
    open(settings) {
      const client = {
        settings,
        closed: false,
        close: () => (client.closed = true),
        send(request, handler) {
          const probe = {
            request,
            handler,
            cancelled: false,
            cancel: () => (probe.cancelled = true),
            answer(status) {
              handler.head(status, []);
              handler.end();
            },
            fail: (code, detail?) => handler.error(new Failure(code, detail)),
          };
          probes.push(probe);
          return probe;
        },
      };
      clients.push(client);
      return client;
    },
  };
  const base = { ...fakePorts(), origins };
  const ports = { ...base, health: createHealthMonitor(base), geoip: async () => geoDatabases };
  let live;

  async function prepare(...configs) {
    const resources = new ResourceScope(live);
    const context = { config: gatewayConfig(), ports, resources };
    const upstreams = [];
    for (const config of configs) upstreams.push(await compileUpstream(config, context));
    /** Returns the scope that was live, which is not yet released. */
    const commit = () => {
      const previous = live;
      resources.commit();
      live = resources;
      return previous;
    };
    return { upstreams, resources, commit };
  }

  /** Returns the first upstream. */
  async function load(...configs) {
    const { upstreams, commit } = await prepare(...configs);
    commit()?.release();
    return upstreams[0];
  }

  const lastProbe = (host) => probes.findLast(({ request }) => request.authority === host);
  return { ...ports, clients, probes, lastProbe, prepare, load, stop: () => live.release() };
}

export const anyCall = fakeCall().call;

export function finish(use, result = 'ok', latencyMs = 1, broken = false) {
  use.judge(result, latencyMs);
  use.release(broken);
}

export const picks = (upstream, count, call = anyCall) =>
  Array.from({ length: count }, () => nameOf(upstream.select(call)));

export function tally(names) {
  const counts = {};
  for (const name of names) counts[name] = (counts[name] ?? 0) + 1;
  return counts;
}

/** The target of that name, if a request can reach it at all. */
export function find(upstream, name) {
  const tried = [];
  for (;;) {
    const chosen = upstream.select(anyCall, tried);
    if (!chosen || tried.includes(chosen)) return undefined;
    if (nameOf(chosen) === name) return chosen;
    tried.push(chosen);
  }
}

export function repeat(chosen, result, times = 1) {
  for (let done = 0; done < times; done += 1) finish(chosen.begin(), result);
}
