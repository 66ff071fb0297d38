import { templateNames, type DestinationConfig } from '@axon/core';
import { z } from 'zod';
import { isEmptyList, SOURCE, type Read, type Table } from '../schema/table.js';
import { integer, matching, name } from '../schema/values.js';
import { targetUrl } from '../upstreams/target.js';
import { buildUpstream, targetList, upstreamKeys } from '../upstreams/upstream.js';
import { checkTemplate } from './key.js';
import { target } from './replies.js';
import type { RouteName, RouteScope } from './scope.js';

const share = z.strictObject({
  upstream: name.describe('The name of an upstream.'),
  weight: integer(0, 1_000_000).prefault(1).describe('Its share of the requests.'),
});

export const destinationKeys = {
  target,
  targets: targetList.optional().describe('Several targets: URLs, or tables with a url.'),
  upstream: matching("an upstream's name", /^\S+$/)
    .optional()
    .describe('The name of an upstream. It may hold {parameters} of the key.'),
  split: z.array(share).optional().describe('Divides the requests among upstreams by weight.'),
  ...upstreamKeys,
};

type Route = Table<typeof destinationKeys>;

const UPSTREAM_KEYS = Object.keys(upstreamKeys);

function inlineTargets(route: Route, { context }: RouteScope): Read<typeof targetList> {
  if (route.target === undefined) return route.targets ?? [];
  const path = context.pathOf([route, 'target']);
  const url = context.reader.read(targetUrl, route[SOURCE].written.target, path);
  return url ? [url] : [];
}

function named(route: Route, params: readonly string[], scope: RouteScope): DestinationConfig {
  const { context, upstreams } = scope;
  const { upstream = '' } = route;
  if (templateNames(upstream).length === 0) {
    if (upstream) context.checkName([route, 'upstream'], 'upstream', upstream, upstreams);
    return { kind: 'named', name: upstream };
  }
  checkTemplate(context, [route, 'upstream'], upstream, params);
  if (upstreams.size === 0) context.report([route, 'upstream'], 'there are no [upstreams] to pick');
  return { kind: 'dispatch', template: upstream };
}

function split(route: Route, { context, upstreams }: RouteScope): DestinationConfig {
  const shares = (route.split ?? []).flatMap((table) => {
    const { upstream, weight } = table;
    if (upstream === undefined) return [];
    context.checkName([table, 'upstream'], 'upstream', upstream, upstreams);
    return [{ upstream, weight }];
  });
  const allZero = shares.length > 0 && shares.every(({ weight }) => weight === 0);
  if (allZero || isEmptyList(route, 'split')) {
    context.report([route, 'split'], 'needs an upstream with a weight above 0');
  }
  return { kind: 'split', shares };
}

export function buildDestination(
  route: Route,
  { id, params }: RouteName,
  scope: RouteScope,
): DestinationConfig | undefined {
  const { context } = scope;
  const given = context.atMostOne(route, ['target', 'targets', 'upstream', 'split']);
  if (given === undefined) {
    context.report([route], 'needs "target", "targets", "upstream" or "split"');
    return undefined;
  }
  if (given === 'target' || given === 'targets') {
    const upstream = buildUpstream(id, route, inlineTargets(route, scope), scope);
    return { kind: 'inline', upstream };
  }
  context.forbid(route, UPSTREAM_KEYS, "belongs in the upstream's own table under [upstreams]");
  return given === 'upstream' ? named(route, params, scope) : split(route, scope);
}
