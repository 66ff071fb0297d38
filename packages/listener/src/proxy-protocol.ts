import { isIPv4, isIPv6 } from 'node:net';
import { parseAddress } from '@axon/core';

export interface Endpoints {
  readonly peerAddress: string;
  readonly peerPort: number;
  readonly localPort: number;
}

export interface ProxyHeader {
  /** In bytes. */
  readonly length: number;
  /** Absent when the proxy speaks for itself, as in a health check. */
  readonly endpoints?: Endpoints;
}

/** `undefined` asks for more bytes. */
type Parsed = ProxyHeader | 'invalid' | undefined;

const V1_SIGNATURE = Buffer.from('PROXY ');
const V1_MAX_LENGTH = 107;
const V1_LINE = /^PROXY TCP([46]) ([\da-fA-F.:]+) ([\da-fA-F.:]+) (0|[1-9]\d*) (0|[1-9]\d*)$/;
const V2_SIGNATURE = Buffer.from('\r\n\r\n\0\r\nQUIT\n');
const V2_FIXED_LENGTH = 16;
const V2_MAX_LENGTH = 16_384;
const V2_LOCAL = 0x20;
const V2_PROXY = 0x21;
/** By the byte for family and transport: TCP over IPv4 and over IPv6. */
const V2_ADDRESS_SIZES = new Map([
  [0x11, 4],
  [0x21, 16],
]);

export function parseProxyHeader(bytes: Buffer): Parsed {
  if (couldStartWith(bytes, V2_SIGNATURE)) return parseV2(bytes);
  return couldStartWith(bytes, V1_SIGNATURE) ? parseV1(bytes) : 'invalid';
}

export function couldStartWith(bytes: Buffer, prefix: Buffer): boolean {
  const length = Math.min(bytes.length, prefix.length);
  return bytes.compare(prefix, 0, length, 0, length) === 0;
}

function parseV1(bytes: Buffer): Parsed {
  const end = bytes.subarray(0, V1_MAX_LENGTH).indexOf('\r\n');
  if (end < 0) return bytes.length < V1_MAX_LENGTH ? undefined : 'invalid';
  const line = bytes.toString('latin1', 0, end);
  const length = end + 2;
  if (/^PROXY UNKNOWN( |$)/.test(line)) return { length };
  const [, family, source = '', destination = '', from, to] = V1_LINE.exec(line) ?? [];
  const isAddress = family === '4' ? isIPv4 : isIPv6;
  if (!isAddress(source) || !isAddress(destination)) return 'invalid';
  return headerOf(length, source, Number(from), Number(to));
}

function parseV2(bytes: Buffer): Parsed {
  if (bytes.length < V2_FIXED_LENGTH) return undefined;
  const command = bytes.readUInt8(12);
  const kind = bytes.readUInt8(13);
  const length = V2_FIXED_LENGTH + bytes.readUInt16BE(14);
  if ((command !== V2_LOCAL && command !== V2_PROXY) || length > V2_MAX_LENGTH) return 'invalid';
  if (bytes.length < length) return undefined;
  if (command === V2_LOCAL) return { length };
  const size = V2_ADDRESS_SIZES.get(kind);
  if (size === undefined) return kind >> 4 <= 3 && (kind & 0xf) <= 2 ? { length } : 'invalid';
  const ports = V2_FIXED_LENGTH + 2 * size;
  if (length < ports + 4) return 'invalid';
  const source = bytes.subarray(V2_FIXED_LENGTH, V2_FIXED_LENGTH + size);
  const text = size === 4 ? source.join('.') : source.toString('hex').replace(/.{4}(?!$)/g, '$&:');
  return headerOf(length, text, bytes.readUInt16BE(ports), bytes.readUInt16BE(ports + 2));
}

function headerOf(length: number, source: string, peerPort: number, localPort: number): Parsed {
  const peerAddress = parseAddress(source)?.toString();
  if (peerAddress === undefined || peerPort > 0xffff || localPort > 0xffff) return 'invalid';
  return { length, endpoints: { peerAddress, peerPort, localPort } };
}
