import type { OutgoingHttpHeaders } from 'node:http2';
import type { Fields } from '@axon/core';
import { codeOf } from '../errors.js';

/** HTTP/2 forbids these (RFC 9113, 8.2.2), and Node throws on them. */
const CONNECTION_SPECIFIC = new Set(
  'connection http2-settings keep-alive proxy-connection te transfer-encoding upgrade'.split(' '),
);

/** What HTTP/2 adds to the size of each field (RFC 9113, 6.5.2). */
export const FIELD_OVERHEAD = 32;

/**
 * Calls `send` with the fields in Node's form. Node refuses to repeat a field that it knows as
 * single-valued; repeated fields are then combined.
 */
export function sendFields<Result>(
  fields: Fields,
  send: (headers: OutgoingHttpHeaders) => Result,
): Result {
  const headers = Object.create(null) as Record<string, string | string[]>;
  for (let index = 0; index < fields.length; index += 2) {
    const name = fields[index]?.toLowerCase() ?? '';
    if (CONNECTION_SPECIFIC.has(name)) continue;
    const value = fields[index + 1] ?? '';
    const earlier = headers[name];
    if (Array.isArray(earlier)) earlier.push(value);
    else headers[name] = earlier === undefined ? value : [earlier, value];
  }
  try {
    return send(headers);
  } catch (error) {
    if (codeOf(error) !== 'ERR_HTTP2_HEADER_SINGLE_VALUE') throw error;
    for (const [name, value] of Object.entries(headers)) {
      if (Array.isArray(value)) headers[name] = value.join(name === 'cookie' ? '; ' : ', ');
    }
    return send(headers);
  }
}

export function sizeOf(raw: readonly string[]): number {
  return raw.reduce((size, text) => size + text.length + FIELD_OVERHEAD / 2, 0);
}

/** Pseudo-fields come first, and `:status` is the only one in a response. */
export function withoutStatus(raw: readonly string[]): Fields {
  return raw.slice(raw[0] === ':status' ? 2 : 0);
}
