import type { Stats } from 'node:fs';
import { lstat } from 'node:fs/promises';
import { basename } from 'node:path';
import type { CacheUsage } from '@axon/core';
import { removeEntry, removeFile } from './entry-file.js';
import { ENTRY_NAME, filesIn, inGroups, MARK_NAME, TEMPORARY_NAME } from './layout.js';
import { unlessAbsent, type Layout } from './layout.js';

const BLOCK = 4096;
/** A sweep holds about 200 bytes for each entry. */
export const MAX_ENTRIES = 500_000;
/** Going below the limit leaves room for writes until the next sweep. */
const LOW_WATER = 0.9;
const ABANDONED_AFTER_MS = 600_000;
/** A mark may be this much older than its entry. */
const MARK_LEAD_MS = 5000;

interface Found {
  readonly id: string;
  readonly bytes: number;
  readonly writtenAtMs: number;
}

export const spaceFor = (size: number): number => Math.ceil(size / BLOCK) * BLOCK;

async function eachFile(
  area: string,
  signal: AbortSignal,
  visit: (path: string, stats: Stats) => Promise<void>,
): Promise<void> {
  const examine = async (path: string) => {
    const stats = await unlessAbsent(lstat(path));
    if (stats?.isFile()) await visit(path, stats);
  };
  for await (const paths of filesIn(area)) {
    signal.throwIfAborted();
    await Promise.all(paths.map(examine));
  }
}

/** Removes what has expired, then the oldest entries while there are too many. Gives what is left. */
export async function sweep(
  layout: Layout,
  maxSize: number,
  now: number,
  signal: AbortSignal,
): Promise<CacheUsage> {
  const found: Found[] = [];
  await eachFile(layout.entries, signal, async (path, { size, mtimeMs, ctimeMs }) => {
    const name = basename(path);
    if (TEMPORARY_NAME.test(name) && ctimeMs < now - ABANDONED_AFTER_MS) await removeEntry(path);
    if (!ENTRY_NAME.test(name)) return;
    if (mtimeMs <= now) await removeEntry(path);
    else found.push({ id: name, bytes: spaceFor(size), writtenAtMs: ctimeMs });
  });

  let bytes = found.reduce((sum, entry) => sum + entry.bytes, 0);
  const isAbove = (share: number) => bytes > maxSize * share || found.length > MAX_ENTRIES * share;
  const evicted = new Set<string>();
  if (isAbove(1)) {
    found.sort((a, b) => b.writtenAtMs - a.writtenAtMs);
    for (let oldest; isAbove(LOW_WATER) && (oldest = found.pop()); bytes -= oldest.bytes) {
      evicted.add(oldest.id);
    }
  }
  for (const ids of inGroups([...evicted])) {
    signal.throwIfAborted();
    await Promise.all(ids.map((id) => removeEntry(layout.entry(id))));
  }

  const kept = new Set(found.map(({ id }) => id));
  await eachFile(layout.labels, signal, async (path, { size, mtimeMs, ctimeMs }) => {
    if (size > 0 || !MARK_NAME.test(basename(path))) return;
    const orphaned = !kept.has(path.slice(-64)) && ctimeMs < now - MARK_LEAD_MS;
    if (orphaned || mtimeMs <= now) await removeFile(path);
  });
  return { bytes, entries: found.length };
}
