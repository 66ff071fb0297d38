import type { Origin } from '@axon/core';
import { z } from 'zod';
import { normalHost, splitPort, unixPath, withoutBrackets } from '../schema/addresses.js';
import { probePath } from '../schema/http-values.js';
import { didYouMean } from '../schema/suggest.js';
import { integer, name, Refusal, scalar } from '../schema/values.js';

export interface TargetUrl {
  readonly url: string;
  readonly origin: Origin;
  readonly basePath: string;
}

const SCHEMES = new Map([
  ['http', { secure: false, http2: false }],
  ['https', { secure: true, http2: false }],
  ['ws', { secure: false, http2: false }],
  ['wss', { secure: true, http2: false }],
  ['h2c', { secure: false, http2: true }],
  ['h2', { secure: true, http2: true }],
  ['grpc', { secure: false, http2: true }],
  ['grpcs', { secure: true, http2: true }],
]);

function unixTarget(path: string): TargetUrl {
  const address = { kind: 'unix', path } as const;
  const origin = { address, secure: false, http2: false, authority: 'localhost' };
  return { url: `unix:${path}`, origin, basePath: '' };
}

export function parseTarget(text: string): TargetUrl | Refusal | undefined {
  const socket = unixPath(text);
  if (socket !== undefined) return unixTarget(socket);
  const [, given, hostAndPort = '', path = ''] = /^(?:(\w+):\/\/)?([^/?#]*)(.*)$/s.exec(text) ?? [];
  const scheme = given?.toLowerCase() ?? 'http';
  const traits = SCHEMES.get(scheme);
  if (!traits) return new Refusal(didYouMean(scheme, SCHEMES.keys()) || '; its scheme is unknown');
  if (hostAndPort.includes('@')) return new Refusal('; a target cannot hold credentials');
  if (/[?#]/.test(path)) return new Refusal('; a target cannot have a query or a fragment');
  if (/[{}]/.test(path)) return new Refusal('; parameters belong in "path_rewrite"');

  const written = splitPort(hostAndPort);
  const host = normalHost(written.host);
  // Without a scheme, only a port tells an address from a slip.
  if (!host || (!given && written.port === undefined) || /[\s\\]/.test(path)) return undefined;
  const usualPort = traits.secure ? 443 : 80;
  const port = written.port ?? usualPort;
  if (port < 1 || port > 65535) return new Refusal('; a port is from 1 to 65535');
  return {
    url: `${scheme}://${hostAndPort.toLowerCase()}${path.replace(/\/$/, '')}`,
    origin: {
      address: { kind: 'tcp', host: withoutBrackets(host), port },
      ...traits,
      authority: port === usualPort ? host : `${host}:${port}`,
    },
    basePath: path.length > 1 ? new URL(`http://host${path}`).pathname : '',
  };
}

export const targetUrl = scalar('a URL such as "http://127.0.0.1:8080"', parseTarget);

export const targetTable = z.strictObject({
  url: targetUrl.describe('Where the target listens.'),
  weight: integer(1, 1_000_000).prefault(1).describe('Its share of the traffic.'),
  priority: integer(0).prefault(0).describe('Used only when every lower number is down.'),
  zone: name.optional().describe('Its zone, for the geo strategy.'),
  health_path: probePath.optional().describe('Its own path for health checks.'),
});
