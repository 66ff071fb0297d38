import type { z } from 'zod';
import { Reader } from '../schema/reader.js';
import { isTable, SOURCE, type KeyPath, type Located, type Read } from '../schema/table.js';
import type { Draft } from './draft.js';

/** `${NAME}` is plain text to other proxies. It is read twice, here and by the validator. */
function escaped(value: unknown): unknown {
  if (typeof value === 'string') return value.replaceAll('${', () => '$$${');
  if (Array.isArray(value)) return value.map(escaped);
  if (!isTable(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, escaped(item)]));
}

/** Reads a part of another proxy's file. A key that the schema lacks is an error in the draft. */
export function readPart<S extends z.ZodType>(
  draft: Draft,
  schema: S,
  written: unknown,
  path: KeyPath,
): Read<S> | undefined {
  const reader = new Reader({});
  const value = reader.read(schema, written, path);
  for (const finding of reader.findings) {
    const message = finding.message.replace(/^unknown key/, 'Axon cannot translate this key');
    draft.errors.push({ ...finding, message });
  }
  return value;
}

export function readSource<S extends z.ZodType>(draft: Draft, schema: S, written: unknown) {
  return readPart(draft, schema, escaped(written), []);
}

export function placeOf(table: Located, ...rest: KeyPath): KeyPath {
  return [...table[SOURCE].path, ...rest];
}

export function joinHostPort(host: string, port: number): string {
  return host.includes(':') && !host.startsWith('[') ? `[${host}]:${port}` : `${host}:${port}`;
}
