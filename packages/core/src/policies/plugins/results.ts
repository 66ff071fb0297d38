import { getField, joinField, tokensOf, type Fields } from '../../http/fields.js';
import type { Reply } from '../../lifecycle/failure-reply.js';
import type { BodyTransform } from '../../ports/plugins.js';
import { HeaderView } from './headers.js';

// What a plugin returns has not been through a type checker. Each function here throws on misuse.

export function toStatus(status: unknown): number {
  if (typeof status === 'number' && Number.isInteger(status) && status >= 200 && status <= 599) {
    return status;
  }
  throw new TypeError('a status must be a whole number from 200 to 599');
}

export function hasContent(status: number): boolean {
  return status !== 204 && status !== 205 && status !== 304;
}

/** A copy, since the plugin may go on using its own. */
export function toBytes(content: unknown): Buffer {
  if (typeof content === 'string' || content instanceof Uint8Array) return Buffer.from(content);
  throw new TypeError('a body must be made of strings or Uint8Arrays');
}

function toFields(headers: unknown): Fields {
  if (typeof headers !== 'object' || headers === null || Symbol.iterator in headers) {
    throw new TypeError("a reply's headers must be a plain object");
  }
  const fields: Fields = [];
  const view = new HeaderView(fields);
  for (const [name, values] of Object.entries(headers as Record<string, string | string[]>)) {
    for (const value of [values].flat()) view.append(name, value);
  }
  return fields;
}

export function toReply(result: unknown): Reply | undefined {
  if (result === undefined || result === null) return undefined;
  if (typeof result !== 'object') throw new TypeError('expected a reply or nothing');
  const given = result as Record<string, unknown>;
  const status = toStatus(given.status);
  const headers = toFields(given.headers ?? {});
  if (!hasContent(status) || given.body === undefined) return { status, headers };
  if (typeof given.body === 'string' && getField(headers, 'content-type') === undefined) {
    headers.push('Content-Type', 'text/plain; charset=utf-8');
  }
  return { status, headers, body: toBytes(given.body) };
}

export function toTransform(result: unknown): BodyTransform | undefined {
  if (result === undefined || result === null) return undefined;
  if (typeof result === 'function') return result as BodyTransform;
  throw new TypeError('expected a function that transforms the body, or nothing');
}

export function isEncoded(headers: Fields): boolean {
  return tokensOf(joinField(headers, 'content-encoding')).some((coding) => coding !== 'identity');
}
