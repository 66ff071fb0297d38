import type { OutgoingHttpHeaders } from 'node:http2';
import type { Fields } from '@axon/core';
import { CONNECTION_FIELDS, isSendable, trimBlanks } from '@axon/listener';

/** Node refuses to send these twice. They are lists, so their values can share a line. */
const JOINED = new Set('content-encoding content-language if-match if-none-match'.split(' '));

/** Node refuses to send these twice, and a joined value would mean nothing: the first is kept. */
const FIRST_ONLY = new Set(
  `access-control-allow-credentials access-control-max-age access-control-request-method age
  authorization content-length content-location content-md5 content-range content-type date dnt
  etag expires from host if-modified-since if-range if-unmodified-since last-modified location
  max-forwards proxy-authorization range referer retry-after tk upgrade-insecure-requests
  user-agent x-content-type-options`.split(/\s+/),
);

export function toOutgoing(fields: Fields): OutgoingHttpHeaders {
  const headers = Object.create(null) as Record<string, string | string[]>;
  for (let index = 0; index < fields.length; index += 2) {
    const name = (fields[index] ?? '').toLowerCase();
    const value = trimBlanks(fields[index + 1] ?? '');
    if (CONNECTION_FIELDS.has(name) || !isSendable(name, value)) continue;
    const earlier = headers[name];
    if (earlier === undefined) headers[name] = value;
    else if (Array.isArray(earlier)) earlier.push(value);
    else if (JOINED.has(name)) headers[name] = `${earlier}, ${value}`;
    else if (!FIRST_ONLY.has(name)) headers[name] = [earlier, value];
  }
  return headers;
}

/** Without the pseudo-fields, and with `:authority` as the only `host`. */
export function toRequestFields(raw: Fields, authority: string | undefined): Fields {
  const fields = authority === undefined ? [] : ['host', authority];
  for (let index = 0; index < raw.length; index += 2) {
    const name = raw[index] ?? '';
    if (name.startsWith(':') || (name === 'host' && authority !== undefined)) continue;
    fields.push(name, raw[index + 1] ?? '');
  }
  return fields;
}

/** Counted as HTTP/1.1's parser does, so that one limit means the same on both. */
export function sizeOf(raw: Fields): number {
  let size = 0;
  for (const text of raw) size += text.length;
  return size;
}
