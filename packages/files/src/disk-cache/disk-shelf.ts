import { hash } from 'node:crypto';
import { lstat } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import type { DiskCacheConfig, Shelf } from '@axon/core';
import type { Cleaner } from './cleaner.js';
import { CHECKSUM_SIZE, ownerOf, readStart, removeEntry, removeFile } from './entry-file.js';
import { verified, writeEntry, writeMark } from './entry-file.js';
import { ENTRY_NAME, filesIn, inGroups, MARK_NAME, namesIn, unlessAbsent } from './layout.js';
import type { Layout } from './layout.js';

const MAX_BUFFERED = 128 * 2 ** 20;
/** Room for an entry's description. */
const OVERHEAD = 2 ** 20;

export class DiskShelf implements Shelf {
  readonly tier = 'disk';
  readonly maxItemSize: number;
  readonly maxPendingBytes = MAX_BUFFERED;
  private bytesBeingRead = 0;

  constructor(
    config: DiskCacheConfig,
    private readonly layout: Layout,
    private readonly cleaner: Cleaner,
  ) {
    this.maxItemSize = config.maxItemSize;
  }

  digest(text: string): string {
    return hash('sha256', text, 'hex');
  }

  async read(id: string): Promise<Buffer | undefined> {
    let reserved = 0;
    try {
      const bytes = await readStart(this.layout.entry(id), (size) => {
        if (size > this.maxItemSize + OVERHEAD || this.bytesBeingRead > MAX_BUFFERED) return 0;
        this.bytesBeingRead += size;
        return (reserved = size);
      });
      return bytes && (await verified(bytes));
    } finally {
      this.bytesBeingRead -= reserved;
    }
  }

  readStart(id: string, length: number): Promise<Buffer | undefined> {
    return readStart(this.layout.entry(id), () => length);
  }

  async write(id: string, parts: readonly Buffer[], expiresAtMs: number): Promise<void> {
    const path = this.layout.entry(id);
    const replaced = await unlessAbsent(lstat(path));
    if (replaced && (await ownerOf(path)) === 'another') throw new Error(`${path} is not Axon's`);
    if (this.cleaner.overfull) {
      await this.remove(id);
      return;
    }
    const size = parts.reduce((sum, part) => sum + part.length, CHECKSUM_SIZE);
    try {
      await writeEntry(path, this.layout.temporary(id), parts, expiresAtMs);
    } catch (error) {
      // What it was to replace is out of date.
      await this.remove(id);
      throw error;
    }
    if (replaced) this.cleaner.note(replaced.size, -1);
    this.cleaner.note(size, 1);
  }

  async remove(id: string): Promise<boolean> {
    const path = this.layout.entry(id);
    const stats = await unlessAbsent(lstat(path));
    if (!stats || !(await removeEntry(path))) return false;
    this.cleaner.note(stats.size, -1);
    return true;
  }

  async *ids(): AsyncIterable<string[]> {
    for await (const paths of filesIn(this.layout.entries)) {
      yield paths.map((path) => basename(path)).filter((name) => ENTRY_NAME.test(name));
    }
  }

  mark(label: string, id: string, expiresAtMs: number): Promise<void> {
    return writeMark(this.layout.mark(label, id), expiresAtMs);
  }

  async unmark(label: string, id: string): Promise<void> {
    if (await this.isMarked(label, id)) await removeFile(this.layout.mark(label, id));
  }

  async isMarked(label: string, id: string): Promise<boolean> {
    const stats = await unlessAbsent(lstat(this.layout.mark(label, id)));
    return stats !== undefined && stats.isFile() && stats.size === 0;
  }

  async *marked(label: string): AsyncIterable<string[]> {
    const start = this.layout.mark(label, '');
    const nameStart = basename(start);
    const names = await namesIn(dirname(start));
    const marks = names.filter((name) => name.startsWith(nameStart) && MARK_NAME.test(name));
    yield* inGroups(marks.map((name) => name.slice(nameStart.length)));
  }
}
