import type { SocketAddress } from '@axon/core';
import type { Context, Spot } from '../context.js';

/** The system would cut a longer path short without a word. */
const MAX_SOCKET_PATH = process.platform === 'linux' ? 107 : 103;

export function resolveAddress(address: SocketAddress, spot: Spot, context: Context) {
  if (address.kind === 'tcp') return address;
  const path = context.absolute(address.path);
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH) {
    context.report(spot, `the socket path ${path} is longer than ${MAX_SOCKET_PATH} bytes`);
  }
  return { ...address, path };
}

export function formatAddress(address: SocketAddress): string {
  if (address.kind === 'unix') return `unix:${address.path}`;
  return `${address.host.includes(':') ? `[${address.host}]` : address.host}:${address.port}`;
}

/** `::` leaves IPv4 alone when another listener has the same port there. */
function covers(host: string, other: string): boolean {
  if (host === '' || host === other) return true;
  if (host === 'localhost') return other === '127.0.0.1' || other === '::1';
  return host === (other.includes(':') ? '::' : '0.0.0.0');
}

export function overlap(a: SocketAddress, b: SocketAddress): boolean {
  if (a.kind === 'unix') return b.kind === 'unix' && a.path === b.path;
  if (b.kind === 'unix' || a.port !== b.port || a.port === 0) return false;
  return covers(a.host, b.host) || covers(b.host, a.host);
}
