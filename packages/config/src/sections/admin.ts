import { AddressSet, type AdminConfig, type ListenerConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { hostName, listenAddress } from '../schema/addresses.js';
import { isGiven, type Table } from '../schema/table.js';
import { listOf, matching, oneOrMany } from '../schema/values.js';
import { formatAddress, overlap, resolveAddress } from './sockets.js';

const LOOPBACK = new AddressSet(['127.0.0.0/8', '::1']);

export const adminKeys = {
  admin: z
    .strictObject({
      addr: listenAddress.prefault('127.0.0.1:9090').describe('host:port, :port or unix:/path.'),
      token: matching('printable ASCII without spaces', /^[!-~]+$/)
        .optional()
        .describe('The bearer token that clients must show. Required off loopback.'),
      hosts: oneOrMany(hostName)
        .optional()
        .describe('Names that clients may use for it, besides localhost and IP addresses.'),
    })
    .optional()
    .describe('The admin API and the dashboard. /metrics and /health move here.'),
};

export function buildAdmin(
  { admin }: Table<typeof adminKeys>,
  listeners: readonly ListenerConfig[],
  context: Context,
): AdminConfig | undefined {
  if (!admin) return undefined;
  const address = resolveAddress(admin.addr, [admin, 'addr'], context);
  const text = formatAddress(address);
  const rival = listeners.find((listener) => overlap(listener.address, address));
  if (rival) context.report([admin, 'addr'], `${text} conflicts with listener "${rival.id}"`);

  const isLoopback =
    address.kind === 'tcp' && (address.host === 'localhost' || LOOPBACK.has(address.host));
  if (address.kind === 'tcp' && !isLoopback && !isGiven(admin, 'token')) {
    context.report([admin, 'addr'], `${text} is not a loopback address, so "token" is required`);
  }
  const checksHost = isLoopback || admin.hosts !== undefined;
  const hosts = checksHost ? ['localhost', ...listOf(admin.hosts ?? [])] : undefined;
  return { address, token: admin.token, hosts };
}
