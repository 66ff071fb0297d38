import { createHash, timingSafeEqual } from 'node:crypto';
import { isIP } from 'node:net';
import { AddressSet, getField, UNIX_PEER, type AdminConfig, type Exchange } from '@axon/core';
import { Refused } from './http.js';

const LOCAL = new AddressSet(['127.0.0.0/8', '::1', UNIX_PEER]);

const digest = (text: string) => createHash('sha256').update(text).digest();

/** Digests are of one length, so the time taken tells nothing about the token. */
export function checkToken({ headers, connection }: Exchange, { token }: AdminConfig): void {
  if (token === undefined) {
    // A connection may be older than the reload that moved the listener to loopback.
    if (LOCAL.has(connection.peerAddress)) return;
    throw new Refused(403, 'without a token, only this machine is served');
  }
  const [, shown = ''] = /^bearer +(\S+)$/i.exec(getField(headers, 'authorization') ?? '') ?? [];
  if (timingSafeEqual(digest(shown), digest(token))) return;
  const problem = shown ? 'the token is wrong' : 'a bearer token is required';
  throw new Refused(401, problem, ['WWW-Authenticate', 'Bearer realm="axon"']);
}

/** A name that someone else controls can be pointed at this machine; an IP address cannot. */
function isOwnHost(authority: string, hosts: readonly string[]): boolean {
  const host = authority.replace(/\.?(:\d+)?$/, '');
  return hosts.includes(host) || isIP(host.replace(/^\[(.*)\]$/, '$1')) !== 0;
}

/** Keeps out web pages of other origins. They may link to the dashboard, which `isPage` allows. */
export function checkOrigin({ headers }: Exchange, { hosts }: AdminConfig, isPage: boolean): void {
  const authority = getField(headers, 'host')?.toLowerCase() ?? '';
  if (hosts && !isOwnHost(authority, hosts)) {
    throw new Refused(403, 'this host name is not listed in [admin] hosts');
  }
  const origin = getField(headers, 'origin')?.toLowerCase();
  // It is https when a proxy in front ends TLS.
  const isOwnOrigin = [undefined, `http://${authority}`, `https://${authority}`].includes(origin);
  // A browser sends no Origin for an image or a script, but it does send this.
  const isOwnSite = [undefined, 'same-origin', 'none'].includes(
    getField(headers, 'sec-fetch-site'),
  );
  if (!isOwnOrigin || !(isOwnSite || isPage)) {
    throw new Refused(403, 'requests from another origin are refused');
  }
}
