import { isIPv4, isIPv6 } from 'node:net';
import { domainToASCII } from 'node:url';
import { parseRange, UNIX_PEER, type SocketAddress } from '@axon/core';
import { Refusal, scalar, stringOrNumber } from './values.js';

/** Lower-case ASCII without a trailing dot. An IPv6 address keeps its brackets. */
export function normalHost(text: string): string | undefined {
  if (isIPv4(text)) return text;
  if (text.includes(':') && isIPv6(text)) return normalHost(`[${text}]`);
  if (/[\s/\\?#@%]/.test(text)) return undefined;
  const host = domainToASCII(text.replace(/\.$/, ''));
  if (host.startsWith('[')) return host;
  // The URL standard reads "10.1" and "010.0.0.1" as addresses, which few people mean.
  return /^[\w-]+(\.[\w-]+)*$/.test(host) && !isIPv4(host) ? host : undefined;
}

export function withoutBrackets(host: string): string {
  return host.startsWith('[') ? host.slice(1, -1) : host;
}

export function splitPort(text: string): { host: string; port?: number } {
  const [, host, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(text) ?? [];
  return host === undefined ? { host: text } : { host, port: Number(port) };
}

export function unixPath(text: string): string | undefined {
  return /^unix:(?:\/\/)?([^\0]+)$/i.exec(text)?.[1];
}

export const listenAddress = scalar<SocketAddress>(
  'an address such as "127.0.0.1:8080", ":8080", "[::]:8080" or "unix:/run/axon.sock"',
  (text) => {
    const path = unixPath(text);
    if (path !== undefined) return { kind: 'unix', path };
    if (/^\d+$/.test(text)) return new Refusal('; a port alone does not say who may connect');
    const { host, port } = splitPort(text);
    if (port === undefined) return undefined;
    if (port > 65535) return new Refusal('; the highest port is 65535');
    const normal = host === '' ? '' : normalHost(host);
    return normal === undefined ? undefined : { kind: 'tcp', host: withoutBrackets(normal), port };
  },
  stringOrNumber,
);

export const hostPattern = scalar('a host such as "example.com" or "*.example.com"', (text) => {
  const { host, port } = splitPort(text);
  if (port !== undefined) return new Refusal('; a host matches on every port, so leave it out');
  const wildcard = host.startsWith('*.') ? '*.' : '';
  const normal = normalHost(host.slice(wildcard.length));
  return normal === undefined ? undefined : wildcard + normal;
});

export const hostName = scalar('a host name', normalHost);

export const addressRange = scalar('an address or a CIDR range such as "10.0.0.0/8"', (text) => {
  const lower = text.toLowerCase();
  return lower === UNIX_PEER || parseRange(lower) ? lower : undefined;
});

function webUrl(text: string): URL | undefined {
  return /^https?:\/\/\S+$/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;
}

export const httpUrl = scalar('an http or https URL', (text) => {
  const url = splitPort(text).port === undefined ? text : `http://${text}`;
  return webUrl(url) && url;
});

export const webOrigin = scalar('an origin such as "https://app.example.com", or "*"', (text) => {
  if (text === '*') return text;
  // Packaged apps and browser extensions have origins with schemes of their own.
  if (!/^[a-z][a-z\d+.-]*:\/\/[^\s/?#@*]+\/?$/i.test(text)) return undefined;
  return /^https?:/i.test(text) ? webUrl(text)?.origin : text.toLowerCase().replace(/\/$/, '');
});
