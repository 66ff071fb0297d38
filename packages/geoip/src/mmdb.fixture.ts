import ipaddr from 'ipaddr.js';

const [STRING, UINT32, MAP] = [2, 6, 7];
const METADATA_MARKER = Buffer.from('\xab\xcd\xefMaxMind.com', 'latin1');
const SEPARATOR_BYTES = 16;

/** Strings and maps of fewer than 29 bytes or entries, and whole numbers. */
function encode(value) {
  const tagged = (type, size, ...parts) => Buffer.concat([Buffer.of((type << 5) | size), ...parts]);
  if (typeof value === 'string') return tagged(STRING, value.length, Buffer.from(value));
  if (typeof value === 'number') return tagged(UINT32, 4, uint32(value));
  const entries = Object.entries(value);
  return tagged(MAP, entries.length, ...entries.flat().map(encode));
}

function uint32(value) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function prefixBits(range, ipVersion) {
  const [address, length] = ipaddr.parseCIDR(range);
  const bits = address.toByteArray().map((byte) => byte.toString(2).padStart(8, '0'));
  const padding = ipVersion === 6 && address.kind() === 'ipv4' ? '0'.repeat(96) : '';
  return [...padding, ...bits.join('').slice(0, length)].map(Number);
}

/** A MaxMind DB file. `records` maps ranges that do not overlap to data, or to raw bytes. */
export function mmdb(records, ipVersion = 6) {
  const nodes = [[]];
  let data = Buffer.alloc(0);
  for (const [range, record] of Object.entries(records)) {
    const bits = prefixBits(range, ipVersion);
    let node = nodes[0];
    for (const bit of bits.slice(0, -1)) {
      node[bit] ??= { node: nodes.push([]) - 1 };
      node = nodes[node[bit].node];
    }
    node[bits.at(-1)] = { offset: data.length };
    data = Buffer.concat([data, Buffer.isBuffer(record) ? record : encode(record)]);
  }
  const pointer = (link) =>
    link ? (link.node ?? nodes.length + SEPARATOR_BYTES + link.offset) : nodes.length;
  return Buffer.concat([
    ...nodes.flatMap(([left, right]) => [left, right].map(pointer).map(uint32)),
    Buffer.alloc(SEPARATOR_BYTES),
    data,
    METADATA_MARKER,
    encode({ node_count: nodes.length, record_size: 32, ip_version: ipVersion }),
  ]);
}
