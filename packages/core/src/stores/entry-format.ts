import type { CacheEntry, CacheLabels, StoredHead } from '../ports/index.js';

/** "AXC" and the version. The lengths of the description and of the body follow, 4 bytes each. */
export const ENTRY_MAGIC = Buffer.from('AXC1');
const PREAMBLE = 12;
const FIRST_READ = 4096;
const MAX_DESCRIPTION = 4 * 2 ** 20;

type Description = Omit<CacheEntry, 'key' | 'body'> & { readonly id: string };
type Checks<T> = Record<keyof T, (value: unknown) => boolean>;

const isText = (value: unknown) => typeof value === 'string';
const isTexts = (value: unknown) => Array.isArray(value) && value.every(isText);

function fits<T>(checks: Checks<T>, value: unknown): value is T {
  if (typeof value !== 'object' || value === null) return false;
  const members = value as Record<keyof T, unknown>;
  return (Object.keys(checks) as (keyof T)[]).every((name) => checks[name](members[name]));
}

const HEAD: Checks<StoredHead> = {
  status: Number.isInteger,
  fields: isTexts,
  bornAtMs: Number.isFinite,
  lifetimeMs: Number.isFinite,
  revalidateWindowMs: Number.isFinite,
  errorWindowMs: Number.isFinite,
  mayServeStale: (value) => typeof value === 'boolean',
  audience: (value) => value === 'anonymous' || value === 'cookies' || value === 'everyone',
};

const DESCRIPTION: Checks<Description> = {
  id: isText,
  host: isText,
  target: isText,
  tags: isTexts,
  storedAtMs: Number.isFinite,
  expiresAtMs: Number.isFinite,
  vary: isTexts,
  head: (value) => value === undefined || fits(HEAD, value),
};

/** The key may hold a secret, so `id`, its digest, is stored in its place. */
export function encodeEntry(id: string, entry: CacheEntry): Buffer[] {
  const { host, target, tags, storedAtMs, expiresAtMs, vary, head, body } = entry;
  const description: Description = { id, host, target, tags, storedAtMs, expiresAtMs, vary, head };
  const json = Buffer.from(JSON.stringify(description));
  const start = Buffer.concat([ENTRY_MAGIC, Buffer.alloc(8), json]);
  start.writeUInt32BE(json.length, 4);
  start.writeUInt32BE(body.length, 8);
  return [start, body];
}

function bodyOffset(bytes: Buffer): number | undefined {
  if (bytes.length < PREAMBLE || !ENTRY_MAGIC.equals(bytes.subarray(0, 4))) return undefined;
  const length = bytes.readUInt32BE(4);
  return length <= MAX_DESCRIPTION ? PREAMBLE + length : undefined;
}

function describe(bytes: Buffer, end: number): Description | undefined {
  try {
    const parsed: unknown = JSON.parse(bytes.toString('utf8', PREAMBLE, end));
    return fits(DESCRIPTION, parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined unless the bytes are a whole entry that was stored under this id. */
export function decodeEntry(id: string, key: string, bytes: Buffer): CacheEntry | undefined {
  const offset = bodyOffset(bytes);
  if (offset === undefined || bytes.length !== offset + bytes.readUInt32BE(8)) return undefined;
  const description = describe(bytes, offset);
  if (description?.id !== id) return undefined;
  const { host, target, tags, storedAtMs, expiresAtMs, vary, head } = description;
  const body = bytes.subarray(offset);
  return { key, host, target, tags, storedAtMs, expiresAtMs, vary, head, body };
}

/** Reads no more of an entry than it takes to tell what purges it. */
export async function readLabels(
  readStart: (length: number) => Promise<Buffer | undefined>,
): Promise<CacheLabels | undefined> {
  const start = await readStart(FIRST_READ);
  const offset = start && bodyOffset(start);
  if (offset === undefined) return undefined;
  const bytes = offset <= FIRST_READ ? start : await readStart(offset);
  return bytes && describe(bytes, offset);
}
