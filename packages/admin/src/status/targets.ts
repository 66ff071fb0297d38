import type { GatewayConfig, TrafficReading, UpstreamConfig } from '@axon/core';
import type { Live } from '../ports.js';
import { bounded, distinct, groupBy, type Figures } from './figures.js';
import type { TargetStatus } from './report.js';

const MAX_TARGETS = 200;
const MAX_UPSTREAMS = 10;

function upstreamsOf({ upstreams, routes }: GatewayConfig): UpstreamConfig[] {
  const inline = routes.flatMap(({ action }) =>
    action.type === 'proxy' && action.destination.kind === 'inline'
      ? [action.destination.upstream]
      : [],
  );
  return [...upstreams, ...inline];
}

/** Every target's URL, with the upstreams that list it. */
export function targetUrls(config: GatewayConfig) {
  const uses = upstreamsOf(config).flatMap((upstream) =>
    upstream.targets.map((target) => ({ upstream, target })),
  );
  return groupBy(uses, ({ target }) => target.url);
}

export function inFlightAt({ inFlight }: TrafficReading, url: string): number {
  return inFlight.reduce((sum, [each, attempts]) => sum + (each === url ? attempts : 0), 0);
}

/** One URL has a breaker in each upstream that lists it. The worst is shown. */
function breakerOf(figures: Figures): TargetStatus['breaker'] {
  const states = figures.values('circuit_breaker_state');
  if (states.includes(1)) return 'open';
  return states.includes(2) ? 'half-open' : 'closed';
}

const needsAttention = ({ drained, health, breaker = 'closed' }: TargetStatus) =>
  drained || health === 'unhealthy' || breaker !== 'closed';

export function describeTargets({ config, ports }: Live, all: Figures, traffic: TrafficReading) {
  const figuresOf = all.by('backend');
  const drained = new Set(ports.drains.urls());
  const targets = [...targetUrls(config)].map(([url, uses]): TargetStatus => {
    const figures = figuresOf(url);
    const passing = uses.some(({ target }) => target.healthCheck) ? 'healthy' : 'unchecked';
    const hasBreaker = uses.some(({ upstream }) => upstream.circuitBreaker);
    return {
      url,
      upstreams: distinct(uses.map(({ upstream }) => upstream.name)).slice(0, MAX_UPSTREAMS),
      health: figures.values('backend_health_status').includes(0) ? 'unhealthy' : passing,
      drained: drained.has(url),
      breaker: hasBreaker ? breakerOf(figures) : undefined,
      ejections: figures.sum('backend_ejections_total'),
      inFlight: inFlightAt(traffic, url),
      ...figures.tally('backend_request'),
    };
  });
  const rank = (target: TargetStatus) =>
    needsAttention(target) ? Number.MAX_SAFE_INTEGER : target.requests;
  return { targetCount: targets.length, targets: bounded(targets, MAX_TARGETS, rank) };
}
