import { constants, type Stats } from 'node:fs';
import { open, readlink, type FileHandle } from 'node:fs/promises';
import type { OpenFile } from '@axon/core';
import { pathBelow } from './containment.js';
import { refusalOf } from './refusal.js';

/** Should a link, FIFO or terminal take the file's place, opening neither follows nor waits. */
const FLAGS = constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK | constants.O_NOCTTY;

class DiskFile implements OpenFile {
  constructor(private readonly handle: FileHandle) {}

  async read(position: number, length: number): Promise<Buffer> {
    // Not from the shared pool, where a small file kept in memory would hold a whole slab.
    const buffer = Buffer.allocUnsafeSlow(length);
    let filled = 0;
    while (filled < length) {
      const { bytesRead } = await this.handle.read(
        buffer,
        filled,
        length - filled,
        position + filled,
      );
      if (bytesRead === 0) break;
      filled += bytesRead;
    }
    return buffer.subarray(0, filled);
  }

  close(): void {
    // Nothing was written, so a failure to close loses nothing.
    this.handle.close().catch(() => undefined);
  }
}

/** Opens the file that `found` describes, and no other. */
export async function openFile(
  root: string,
  path: string,
  found: Stats,
): Promise<OpenFile | 'changed' | 'denied'> {
  const handle = await open(path, FLAGS).catch(refusalOf);
  if (typeof handle === 'string') return handle === 'missing' ? 'changed' : handle;
  const file = new DiskFile(handle);
  let intact = false;
  try {
    const [stats, openedPath] = await Promise.all([handle.stat(), pathOf(handle)]);
    intact = isSameFile(stats, found) && pathBelow(root, openedPath ?? path) !== undefined;
    return intact ? file : 'changed';
  } finally {
    if (!intact) file.close();
  }
}

/** One that has only grown, as a log does, still holds the bytes that were announced. */
function isSameFile(now: Stats, found: Stats): boolean {
  return now.isFile() && now.dev === found.dev && now.ino === found.ino && now.size >= found.size;
}

/** Linux says what was really opened, which exposes a folder swapped for a link meanwhile. */
async function pathOf(handle: FileHandle): Promise<string | undefined> {
  if (process.platform !== 'linux') return undefined;
  return readlink(`/proc/self/fd/${handle.fd}`).catch(() => undefined);
}
