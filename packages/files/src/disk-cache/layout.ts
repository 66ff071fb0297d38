import { randomBytes } from 'node:crypto';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';

/** Only names of these shapes are ever touched. */
export const ENTRY_NAME = /^[\da-f]{64}$/;
export const TEMPORARY_NAME = /^[\da-f]{64}\.[\da-f]{12}\.tmp$/;
export const MARK_NAME = /^[\da-f]{32}-[\da-f]{64}$/;
const SHARD_NAME = /^[\da-f]{2}$/;
/** Leaves one of Node's four file threads to everything else. */
const GROUP = 3;

const ABSENT = new Set(['ENOENT', 'ENOTDIR', 'ELOOP']);

/** Another process may remove any file at any moment. */
export async function unlessAbsent<T>(work: Promise<T>): Promise<T | undefined> {
  try {
    return await work;
  } catch (error) {
    if (ABSENT.has((error as NodeJS.ErrnoException).code ?? '')) return undefined;
    throw error;
  }
}

export async function namesIn(folder: string): Promise<string[]> {
  return (await unlessAbsent(readdir(folder))) ?? [];
}

export function* inGroups<Item>(items: readonly Item[]): Iterable<Item[]> {
  for (let at = 0; at < items.length; at += GROUP) yield items.slice(at, at + GROUP);
}

/** The paths of the files in the shards of `area`, a few at a time. */
export async function* filesIn(area: string): AsyncIterable<string[]> {
  for (const shard of await namesIn(area)) {
    if (!SHARD_NAME.test(shard)) continue;
    const names = await namesIn(join(area, shard));
    yield* inGroups(names.map((name) => join(area, shard, name)));
  }
}

export class Layout {
  readonly entries: string;
  readonly labels: string;

  constructor(root: string) {
    this.entries = join(root, 'v1', 'entries');
    this.labels = join(root, 'v1', 'labels');
  }

  entry(id: string): string {
    return join(this.entries, id.slice(0, 2), id);
  }

  temporary(id: string): string {
    return `${this.entry(id)}.${randomBytes(6).toString('hex')}.tmp`;
  }

  /** With an empty id, what all the marks of the label start with. */
  mark(label: string, id: string): string {
    return join(this.labels, label.slice(0, 2), `${label.slice(0, 32)}-${id}`);
  }
}
