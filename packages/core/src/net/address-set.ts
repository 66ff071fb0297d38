import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;
type Range = [Address, number];

/** Stands for the address of a peer on a Unix socket. */
export const UNIX_PEER = 'unix';

/** Strict: the octal and short forms of IPv4 that some parsers accept are not addresses. */
export function parseAddress(text: string): Address | undefined {
  if (!text.includes(':')) {
    return ipaddr.IPv4.isValidFourPartDecimal(text) ? ipaddr.IPv4.parse(text) : undefined;
  }
  return ipaddr.IPv6.isValid(text) ? ipaddr.process(text) : undefined;
}

/** A CIDR range or a single address. */
export function parseRange(text: string): Range | undefined {
  const [, host = '', bits] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = parseAddress(host);
  if (!address) return undefined;
  const width = address.kind() === 'ipv4' ? 32 : 128;
  const mappedBits = host.includes(':') ? 128 - width : 0;
  const length = bits === undefined ? width : Number(bits) - mappedBits;
  return length >= 0 && length <= width ? [address, length] : undefined;
}

const MAX_REMEMBERED = 1024;

export class AddressSet {
  private readonly ranges: Range[];
  private readonly hasUnix: boolean;
  /** Parsing costs more than the rest of a request's checks, and the same peers keep coming. */
  private readonly verdicts = new Map<string, boolean>();

  constructor(entries: readonly string[]) {
    this.ranges = entries.map(parseRange).filter((range) => range !== undefined);
    this.hasUnix = entries.includes(UNIX_PEER);
  }

  has(text: string): boolean {
    if (text === UNIX_PEER) return this.hasUnix;
    if (this.ranges.length === 0) return false;
    let verdict = this.verdicts.get(text);
    if (verdict === undefined) {
      const address = parseAddress(text);
      verdict = this.ranges.some(
        ([base, bits]) => address?.kind() === base.kind() && address.match(base, bits),
      );
      if (this.verdicts.size >= MAX_REMEMBERED) this.verdicts.clear();
      this.verdicts.set(text, verdict);
    }
    return verdict;
  }
}
