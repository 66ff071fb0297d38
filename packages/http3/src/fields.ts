import type { Fields } from '@axon/core';
import { CONNECTION_FIELDS, isSendable, parseLength, trimBlanks } from '@axon/listener';
import type { NativeField } from './native.js';

export interface RequestHead {
  readonly method: string;
  readonly target: string;
  readonly headers: Fields;
  readonly length: number | undefined;
}

const PSEUDO_FIELDS = new Set([':method', ':scheme', ':authority', ':path']);
const NOT_ASCII = /[\x80-\uffff]/;
const TARGET = /^[!-~\x80-\xff]+$/;

// The library reads and writes fields as UTF-8, and the core holds one character per byte.
const toBytes = (text: string) =>
  NOT_ASCII.test(text) ? Buffer.from(text).toString('latin1') : text;
const fromBytes = (bytes: string) =>
  NOT_ASCII.test(bytes) ? Buffer.from(bytes, 'latin1').toString() : bytes;

/** Gives nothing when a field is malformed (RFC 9114, section 4.2). The library checks none. */
export function readFields(raw: readonly NativeField[]): Fields | undefined {
  const fields: Fields = [];
  for (const { name, value: text } of raw) {
    const value = trimBlanks(toBytes(text));
    if (!isSendable(name, value) || name !== name.toLowerCase()) return undefined;
    if (CONNECTION_FIELDS.has(name) && !(name === 'te' && value === 'trailers')) return undefined;
    fields.push(name, value);
  }
  return fields;
}

/** Gives nothing for a malformed request. */
export function readHead(raw: readonly NativeField[]): RequestHead | undefined {
  const pseudo = new Map<string, string>();
  for (const { name, value } of raw) {
    if (!PSEUDO_FIELDS.has(name) || pseudo.has(name)) break;
    pseudo.set(name, toBytes(value));
  }
  const fields = readFields(raw.slice(pseudo.size));
  const method = pseudo.get(':method') ?? '';
  const target = pseudo.get(':path') ?? '';
  const authority = pseudo.get(':authority');
  if (!fields || !isSendable(method, authority ?? '')) return undefined;
  if (method !== 'CONNECT' && !(pseudo.has(':scheme') && TARGET.test(target))) return undefined;

  const headers = authority === undefined ? [] : ['host', authority];
  let length: number | undefined;
  for (let index = 0; index < fields.length; index += 2) {
    const name = fields[index] ?? '';
    const value = fields[index + 1] ?? '';
    if (name === 'content-length') {
      if (length !== undefined) return undefined;
      length = parseLength(value);
      if (length === undefined) return undefined;
    }
    if (name !== 'host' || authority === undefined) headers.push(name, value);
  }
  return { method, target, headers, length };
}

/** Counted as HTTP/1.1's parser does, so that one limit means the same on both. */
export function sizeOf(raw: readonly NativeField[]): number {
  return raw.reduce((size, { name, value }) => size + name.length + Buffer.byteLength(value), 0);
}

/** Leaves out `content-length`, which is the sink's to give. */
export function toNative(fields: Fields): NativeField[] {
  const sendable: NativeField[] = [];
  for (let index = 0; index < fields.length; index += 2) {
    const name = (fields[index] ?? '').toLowerCase();
    const value = trimBlanks(fields[index + 1] ?? '');
    if (name === 'content-length' || CONNECTION_FIELDS.has(name)) continue;
    if (isSendable(name, value)) sendable.push({ name, value: fromBytes(value) });
  }
  return sendable;
}
