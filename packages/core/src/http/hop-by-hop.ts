import { tokensOf, type Fields } from './fields.js';

/** Whether a field concerns one connection only, whatever `Connection` lists (RFC 9110, 7.6.1). */
export function isHopByHop(lowerName: string): boolean {
  switch (lowerName) {
    case 'connection':
    case 'keep-alive':
    case 'proxy-connection':
    case 'proxy-authenticate':
    case 'proxy-authorization':
    case 'te':
    case 'transfer-encoding':
    case 'upgrade':
    case 'http2-settings':
      return true;
    default:
      return false;
  }
}

/** The further fields that a `Connection` value makes hop-by-hop. */
export function connectionOptions(value: string | undefined): string[] | undefined {
  return value === undefined || value === 'keep-alive' ? undefined : tokensOf(value);
}

/** A copy of a response's fields that may be passed on. */
export function endToEndFields(fields: readonly string[]): Fields {
  const kept: Fields = [];
  let listed: string[] | undefined;
  for (let index = 0; index < fields.length; index += 2) {
    const name = fields[index] ?? '';
    const value = fields[index + 1] ?? '';
    const lowerName = name.toLowerCase();
    if (!isHopByHop(lowerName)) kept.push(name, value);
    else if (lowerName === 'connection') {
      const options = connectionOptions(value);
      if (options) listed = [...(listed ?? []), ...options];
    }
  }
  return listed ? withoutFields(kept, listed) : kept;
}

function withoutFields(fields: Fields, lowerNames: readonly string[]): Fields {
  const names = new Set(lowerNames);
  return fields.filter((_, index) => !names.has(fields[index & ~1]?.toLowerCase() ?? ''));
}
