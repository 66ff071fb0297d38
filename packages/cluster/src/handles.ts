import { lookup } from 'node:dns/promises';
import net, { type Server } from 'node:net';
import { getSystemErrorName } from 'node:util';
import type { SocketAddress } from '@axon/core';

// node:cluster shares a socket only while some worker listens on it, and matches workers' sockets
// by the order in which they were opened, which differs in a replacement. So the primary holds
// them itself, through the two functions of node:net that node:cluster uses for the same purpose.

const IPV6_ONLY = 1;

export interface Handle {
  getsockname?(into: { port?: number }): number;
  close(): void;
}

type CreateHandle = (
  address: string | null,
  port: number,
  family: number,
  fd?: number,
  flags?: number,
) => Handle | number;

function systemError(errno: number): Error {
  const code = getSystemErrorName(errno);
  return Object.assign(new Error(code), { code });
}

/** A socket that is bound, and that this process never accepts from. */
export async function bindHandle(
  address: SocketAddress,
  ipv6Only: boolean,
): Promise<{ handle: Handle; port: number }> {
  const create = Reflect.get(net, '_createServerHandle') as CreateHandle;
  let handle: Handle | number;
  if (address.kind === 'unix') handle = create(address.path, -1, -1);
  else if (address.host === '') handle = create(null, address.port, 4);
  else {
    const host = await lookup(address.host);
    handle = create(host.address, address.port, host.family, undefined, ipv6Only ? IPV6_ONLY : 0);
  }
  if (typeof handle === 'number') throw systemError(handle);
  // libuv keeps "address in use" back until the socket is next used.
  const name = { port: 0 };
  const errno = handle.getsockname?.(name) ?? 0;
  if (errno === 0) return { handle, port: name.port };
  handle.close();
  throw systemError(errno);
}

/** `listen(handle)` would, in a worker, ask node:cluster for a socket of its own. */
export function listenOn(server: Server, handle: object, backlog: number): void {
  Reflect.set(server, '_handle', handle);
  Reflect.apply(Reflect.get(server, '_listen2') as () => void, server, [null, -1, -1, backlog]);
}
