import { findUnreachableRoutes } from '@axon/core';
import type { Finding } from '../problems.js';
import { formatPath } from '../schema/table.js';
import type { Subject } from './subject.js';

export function unreachableRoutes({ config, pathOf }: Subject): Finding[] {
  return findUnreachableRoutes(config).map(({ route, shadowedBy }) => {
    const cause = shadowedBy
      ? `its requests go to routes that come before it, such as ${formatPath(pathOf(shadowedBy))}`
      : 'its listeners redirect every request to HTTPS';
    return { path: pathOf(route), message: `can never match: ${cause}`, onKey: true };
  });
}

function namesFrom(template: string): RegExp {
  const literals = template.split(/\{\w+\}/).map((text) => text.replace(/\W/g, '\\$&'));
  return new RegExp(`^${literals.join('.+')}$`);
}

export function unusedUpstreams({ config }: Subject): Finding[] {
  const used = new Set<string>();
  const templates = new Set<string>();
  for (const { action } of config.routes) {
    if (action.type !== 'proxy') continue;
    const { destination, mirror } = action;
    if (mirror) used.add(mirror.upstream);
    if (destination.kind === 'named') used.add(destination.name);
    if (destination.kind === 'dispatch') templates.add(destination.template);
    if (destination.kind === 'split')
      for (const share of destination.shares) used.add(share.upstream);
  }
  const dispatched = [...templates].map(namesFrom);
  return config.upstreams
    .filter(({ name }) => !used.has(name) && !dispatched.some((pattern) => pattern.test(name)))
    .map(({ name }) => ({ path: ['upstreams', name], message: 'no route uses it', onKey: true }));
}
