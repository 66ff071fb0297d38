import type { CacheLabels, Purge } from '../ports/cache.js';

const URL_PARTS = /^(?:https?:\/\/(\[[\da-f:.]+\]|[\w.~-]+)(?::\d*)?)?([/?][^#]*)?(?:#.*)?$/is;
const MAX_LENGTH = 16_384;

/** Entries hold targets and tags as they were on the wire, one character per byte. */
const asBytes = (text: string): string => Buffer.from(text).toString('latin1');

/** Splits an absolute URL or a path. The scheme and port do not narrow a purge. */
function locate(kind: 'url' | 'prefix', text: string): Purge {
  const [, host, rest = ''] = URL_PARTS.exec(text) ?? [];
  if (host === undefined && !rest.startsWith('/')) {
    throw new Error(`"${kind}" must start with /, http:// or https://`);
  }
  const encoded = rest.replace(/[^!-~]+/g, (run) =>
    Buffer.from(run).toString('hex').toUpperCase().replace(/../g, '%$&'),
  );
  const target = encoded.startsWith('/') ? encoded : `/${encoded}`;
  return host ? { kind, host: host.toLowerCase().replace(/\.$/, ''), target } : { kind, target };
}

/** Reads a `PurgeRequest` that came from outside. Throws an error that says what is wrong. */
export function parsePurge(request: unknown): Purge {
  const members: [string, unknown][] =
    typeof request === 'object' ? Object.entries(request ?? {}) : [];
  const [kind, text] = members[0] ?? [];
  if (members.length !== 1 || (kind !== 'url' && kind !== 'prefix' && kind !== 'tag')) {
    throw new Error('a purge has exactly one of "url", "prefix" and "tag"');
  }
  if (typeof text !== 'string' || text === '' || text.length > MAX_LENGTH) {
    throw new Error(`"${kind}" must be a string of 1 to ${MAX_LENGTH} characters`);
  }
  return kind === 'tag' ? { kind, tag: asBytes(text) } : locate(kind, text);
}

/** The request that `parsePurge` reads as this purge, for a bus that carries text. */
export function toPurgeRequest(purge: Purge): Record<string, string> {
  if (purge.kind === 'tag') return { tag: Buffer.from(purge.tag, 'latin1').toString() };
  return { [purge.kind]: (purge.host ? `http://${purge.host}` : '') + purge.target };
}

export function purgeCovers(purge: Purge, { host, target, tags }: CacheLabels): boolean {
  if (purge.kind === 'tag') return tags.includes(purge.tag);
  if (purge.host !== undefined && purge.host !== host) return false;
  return purge.kind === 'url' ? target === purge.target : target.startsWith(purge.target);
}
