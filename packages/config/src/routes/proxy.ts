import type { ProxyConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { regularExpression } from '../schema/http-values.js';
import type { Table } from '../schema/table.js';
import { decimal, flag, name, Refusal, scalar } from '../schema/values.js';
import { buildDestination, destinationKeys } from './destination.js';
import { checkTemplate } from './key.js';
import { namesStripPrefix, type middlewareKeys } from './middlewares.js';
import type { RouteName, RouteScope } from './scope.js';
import { buildWebSocket, websocketKeys } from './websocket.js';

function pathText(text: string): string | Refusal | undefined {
  if (/[?#]/.test(text)) return new Refusal('; the query is always kept as it came');
  return /\p{Cc}/u.test(text) ? undefined : text;
}

const newPrefix = scalar('a path that starts with "/"', (text) =>
  text === '' || text.startsWith('/') ? pathText(text || '/') : undefined,
);

export const proxyKeys = {
  ...destinationKeys,
  ...websocketKeys,
  path_rewrite: newPrefix.optional().describe('Replaces the matched prefix.'),
  strip_prefix: flag.prefault(false).describe('The same as path_rewrite = "/".'),
  rewrite: z
    .strictObject({
      pattern: regularExpression.describe('A JavaScript regular expression over the path.'),
      to: scalar('a path', pathText).describe('The replacement, with $1 for a group.'),
    })
    .optional()
    .describe('Rewrites the path by a regular expression.'),
  preserve_host: flag.prefault(false).describe("Send the client's Host, not the target's."),
  mirror: z
    .strictObject({
      upstream: name.describe('The upstream that gets the copies.'),
      percent: decimal(0, 100).prefault(100).describe('The share of requests that is copied.'),
    })
    .optional()
    .describe('Sends copies of requests to another upstream and drops the replies.'),
};

type Route = Table<typeof proxyKeys & typeof middlewareKeys>;

function buildPathRewrite(route: Route, params: readonly string[], context: Context) {
  const { path_rewrite: prefix } = route;
  const strips = route.strip_prefix || namesStripPrefix(route);
  if (strips || prefix !== undefined) {
    context.forbid(route, ['rewrite'], 'cannot be used together with another rewrite of the path');
  }
  if (prefix === undefined) return strips ? '/' : undefined;
  checkTemplate(context, [route, 'path_rewrite'], prefix, params);
  return prefix;
}

function buildRewrite({ rewrite }: Route, context: Context): ProxyConfig['rewrite'] {
  if (rewrite?.pattern === undefined || rewrite.to === undefined) return undefined;
  // An alternative that matches the empty string makes the pattern show all of its groups.
  const groups = new RegExp(`${rewrite.pattern}|`).exec('');
  for (const [reference, index, name] of rewrite.to.matchAll(/\$(?:\$|([1-9])|<(\w+)>)/g)) {
    const isMissing = name
      ? !(name in (groups?.groups ?? {}))
      : Number(index) >= (groups?.length ?? 1);
    if (isMissing) context.report([rewrite, 'to'], `the pattern has no group ${reference}`);
  }
  return { pattern: rewrite.pattern, to: rewrite.to };
}

function buildMirror({ mirror }: Route, scope: RouteScope): ProxyConfig['mirror'] {
  if (mirror?.upstream === undefined) return undefined;
  scope.context.checkName([mirror, 'upstream'], 'upstream', mirror.upstream, scope.upstreams);
  return { upstream: mirror.upstream, percent: mirror.percent };
}

export function buildProxy(
  route: Route,
  routeName: RouteName,
  scope: RouteScope,
): ProxyConfig | undefined {
  const destination = buildDestination(route, routeName, scope);
  const pathRewrite = buildPathRewrite(route, routeName.params, scope.context);
  const rewrite = buildRewrite(route, scope.context);
  const mirror = buildMirror(route, scope);
  if (!destination) return undefined;
  return {
    type: 'proxy',
    destination,
    pathRewrite,
    rewrite,
    preserveHost: route.preserve_host,
    mirror,
    websocket: buildWebSocket(route),
  };
}
