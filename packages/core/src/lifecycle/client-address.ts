import { parseAddress, type AddressSet } from '../net/address-set.js';

/** Bounds the work that a long list can cause. */
const MAX_HOPS = 32;

/** A list entry may be quoted, bracketed or carry a port. */
function addressIn(entry: string): string | undefined {
  const bare = entry.trim().replace(/^"(.*)"$/, '$1');
  const host = /^\[(.*)\](?::\w+)?$/.exec(bare)?.[1] ?? /^([^:]*):\w+$/.exec(bare)?.[1] ?? bare;
  return parseAddress(host)?.toString();
}

function forwardedFor(element: string): string {
  return /(?:^|;)\s*for=([^;]*)/i.exec(element)?.[1] ?? '';
}

/**
 * The rightmost address that is not a trusted proxy: everything left of it is the client's own
 * claim. An entry that is no address ends the search at the proxy that wrote it.
 */
export function resolveClientAddress(
  trustedPeer: string,
  lists: { readonly forwardedFor: string | undefined; readonly forwarded: string | undefined },
  trusted: AddressSet,
): string {
  const hops = lists.forwardedFor?.split(',') ?? lists.forwarded?.split(',').map(forwardedFor);
  let client = trustedPeer;
  for (const hop of hops?.slice(-MAX_HOPS).reverse() ?? []) {
    const address = addressIn(hop);
    if (address === undefined) break;
    client = address;
    if (!trusted.has(address)) break;
  }
  return client;
}
