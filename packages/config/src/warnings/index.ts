import type { GatewayConfig } from '@axon/core';
import type { Finding } from '../problems.js';
import { expiringCertificates } from './certificates.js';
import { riskySettings } from './risky.js';
import type { Subject } from './subject.js';
import { unreachableRoutes, unusedUpstreams } from './unused.js';

/** The gravest first, since a long list is cut short. */
const CHECKS = [expiringCertificates, riskySettings, unreachableRoutes, unusedUpstreams];

export function findWarnings(
  config: GatewayConfig,
  pathOf: Subject['pathOf'],
  now: number,
): Finding[] {
  const named = config.upstreams.map((upstream) => {
    return { upstream, path: ['upstreams', upstream.name] };
  });
  const inline = config.routes.flatMap((route) => {
    const { action } = route;
    if (action.type !== 'proxy' || action.destination.kind !== 'inline') return [];
    return { upstream: action.destination.upstream, path: pathOf(route) };
  });
  const subject = { config, pathOf, upstreams: [...named, ...inline], now };
  return CHECKS.flatMap((check) => [...check(subject)]);
}
