import { isNamed } from '../http/fields.js';
import type { Call } from '../lifecycle/call.js';
import type { RateLimitConfig } from '../model/index.js';
import { parseAddress } from '../net/address-set.js';

const MAX_KEY_LENGTH = 64;
export const MAX_HEADER_VALUES = 8;
const WHOLE_ROUTE = [''];

/** Gives the keys that a request is counted under; none if it lacks the header or identity. */
export type KeyReader = (call: Call) => readonly string[];

export function keyReader({ by, headerName = '' }: RateLimitConfig): KeyReader {
  switch (by) {
    case 'route':
      return () => WHOLE_ROUTE;
    case 'ip':
      return (call) => [networkOf(call.clientAddress)];
    case 'identity':
      return ({ identity }) => (identity ? [identity] : []);
    case 'header':
      return (call) => {
        const forwarded = distinctValues(call.headers, headerName);
        // Host, and any field that the client names in Connection, is only among those as sent.
        return forwarded.length > 0 ? forwarded : distinctValues(call.exchange.headers, headerName);
      };
  }
}

/** One IPv6 subscriber has at least a /64 to pick addresses from. */
export function networkOf(text: string): string {
  const address = text.includes(':') ? parseAddress(text) : undefined;
  if (!address) return text;
  return 'parts' in address ? address.parts.slice(0, 4).join(':') : address.toString();
}

/** Upstreams differ on which of a repeated field they believe, so each value is counted. */
function distinctValues(fields: readonly string[], lowerName: string): string[] {
  const values: string[] = [];
  for (let index = 0; index < fields.length && values.length <= MAX_HEADER_VALUES; index += 2) {
    const value = fields[index + 1];
    if (value && isNamed(fields[index], lowerName) && !values.includes(value)) values.push(value);
  }
  return values;
}

export function isLongKey(key: string): boolean {
  return key.length > MAX_KEY_LENGTH;
}

/** No field value holds a line feed, so no client can send another's digest as its own key. */
export async function digestKey(key: string): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', Buffer.from(key, 'latin1'));
  return `\n${Buffer.from(digest).toString('latin1')}`;
}
