import { dirname } from 'node:path';
import type { RouteConfig } from '@axon/core';
import type { Finding } from '../problems.js';
import type { KeyPath } from '../schema/table.js';
import type { Subject } from './subject.js';

const coversEveryone = (ranges: readonly string[]) => ranges.some((range) => range.endsWith('/0'));

function* riskyRoute({ action }: RouteConfig): Generator<[key: string, message: string]> {
  if (action.type === 'static' && dirname(action.root) === action.root) {
    yield ['root', 'every file on this machine that Axon can read is served'];
  }
  if (action.type === 'redirect' && /^(\w+:)?\/\/\{(?!host\})\w+\}(\/|$)/.test(action.target)) {
    yield ['target', 'the path chooses the host, so a link to this site can lead anywhere'];
  }
}

export function* riskySettings({ config, upstreams, pathOf }: Subject): Generator<Finding> {
  const risk = (path: KeyPath, message: string) => ({ path, message, onKey: true });
  if (coversEveryone(config.trustedProxies)) {
    yield risk(['trusted_proxies'], 'every client is trusted, so any can claim another address');
  }
  if (coversEveryone(config.metrics.allow)) {
    yield risk(['metrics', 'allow'], 'anyone can read /metrics, which names routes and targets');
  }
  if (config.limits.headerTimeoutMs === 0) {
    const message = 'without it, a client can hold a connection for ever by sending slowly';
    yield risk(['limits', 'header_timeout'], message);
  }
  for (const { upstream, path } of upstreams) {
    if (!upstream.tls.insecure) continue;
    const message = 'certificates are not verified, so anyone on the way can pose as the target';
    yield risk([...path, 'tls', 'insecure'], message);
  }
  for (const route of config.routes) {
    for (const [key, message] of riskyRoute(route)) yield risk([...pathOf(route), key], message);
  }
}
