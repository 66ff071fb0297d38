import type { ListenerConfig, ServerTlsConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { addressRange, listenAddress } from '../schema/addresses.js';
import { isEmptyList, isGiven, type Read, type Table } from '../schema/table.js';
import { flag, listOf, name, oneOrMany } from '../schema/values.js';
import { checkChallengeListener } from './acme.js';
import { formatAddress, overlap, resolveAddress } from './sockets.js';
import { buildServerTls, serverTls } from './tls.js';

const listener = z.strictObject({
  id: name.optional().describe('The name that routes and logs use. Default: the address.'),
  addr: listenAddress.describe('host:port, :port or unix:/path.'),
  tls: z.union([flag, serverTls]).prefault(false).describe('A table, or true to use [tls].'),
  redirect_to_https: flag.prefault(false).describe('Redirect every request to a TLS listener.'),
  proxy_protocol: flag.prefault(false).describe('Read a PROXY header from trusted proxies.'),
});

export const listenerKeys = {
  listen_addr: listenAddress
    .prefault('127.0.0.1:3000')
    .describe('The address of the only listener, which uses TLS when [tls] is present.'),
  listeners: z.array(listener).optional().describe('Several listeners, in place of listen_addr.'),
  tls: serverTls.optional().describe('Certificates for listen_addr, or for tls = true.'),
  trusted_proxies: oneOrMany(addressRange)
    .prefault([])
    .describe('Peers whose forwarding headers are believed.'),
};

type Root = Table<typeof listenerKeys>;
type Listener = Read<typeof listener>;

const DEFAULT_ID = 'default';

/** Includes listeners with a bad address, so that routes which name them are not blamed too. */
export function listenerIds({ listeners }: Root): Set<string> {
  return new Set(listeners?.flatMap(({ id }) => id ?? []) ?? [DEFAULT_ID]);
}

function checkNeeds(table: Listener, root: Root, context: Context): void {
  if (table.tls === true && !isGiven(root, 'tls')) {
    context.report([table, 'tls'], 'there is no [tls] table to use');
  }
  if (table.redirect_to_https && table.tls) {
    context.report([table, 'redirect_to_https'], 'a TLS listener would redirect to itself');
  } else if (table.redirect_to_https && !root.listeners?.some((other) => other.tls)) {
    context.report([table, 'redirect_to_https'], 'there is no TLS listener to redirect to');
  }
  const trustsNobody = !isGiven(root, 'trusted_proxies') || isEmptyList(root, 'trusted_proxies');
  if (table.proxy_protocol && trustsNobody) {
    context.report([table, 'proxy_protocol'], 'needs "trusted_proxies" to say who may send it');
  }
}

function buildList(root: Root, shared: ServerTlsConfig | undefined, context: Context) {
  const built: ListenerConfig[] = [];
  const ids = new Set<string>();
  for (const table of root.listeners ?? []) {
    checkNeeds(table, root, context);
    const own = typeof table.tls === 'object' ? buildServerTls(table.tls, context) : undefined;
    if (table.id !== undefined && ids.has(table.id)) {
      context.report([table, 'id'], `duplicate listener id "${table.id}"`);
    }
    if (table.id !== undefined) ids.add(table.id);
    if (!table.addr) continue;
    const address = resolveAddress(table.addr, [table, 'addr'], context);
    const text = formatAddress(address);
    const rival = built.find((other) => overlap(other.address, address));
    if (rival) {
      const message = `${text} conflicts with listener "${rival.id}" on ${formatAddress(rival.address)}`;
      context.report([table, 'addr'], message);
    }
    built.push({
      id: table.id ?? (built.some(({ id }) => id === text) ? `${text}#${built.length + 1}` : text),
      address,
      tls: table.tls === true ? shared : own,
      redirectToHttps: table.redirect_to_https,
      proxyProtocol: table.proxy_protocol,
    });
  }
  return built;
}

function buildListeners(root: Root, context: Context): ListenerConfig[] {
  const tls = root.tls && buildServerTls(root.tls, context);
  context.atMostOne(root, ['listeners', 'listen_addr']);
  if (!root.listeners) {
    const address = resolveAddress(root.listen_addr, [root, 'listen_addr'], context);
    return [{ id: DEFAULT_ID, address, tls, redirectToHttps: false, proxyProtocol: false }];
  }
  if (isEmptyList(root, 'listeners')) context.report([root, 'listeners'], 'needs a listener');
  if (!root.listeners.some((table) => table.tls === true)) {
    context.forbid(root, ['tls'], 'no listener uses this table; set tls = true on one');
  }
  return buildList(root, tls, context);
}

export function buildListening(root: Root, context: Context) {
  const listeners = buildListeners(root, context);
  checkChallengeListener(listeners, context);
  return { listeners, trustedProxies: listOf(root.trusted_proxies) };
}
