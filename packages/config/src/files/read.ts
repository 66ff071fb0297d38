import { readFileSync, statSync } from 'node:fs';
import { messageOf } from '@axon/core';
import { LRUCache } from 'lru-cache';

const MAX_FILE_MIB = 16;

/** Changes whenever the file's content, its permissions or the links that lead to it do. */
export function stampOf(path: string): string {
  try {
    const { dev, ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
    return [dev, ino, size, mtimeNs, ctimeNs].join(':');
  } catch {
    return 'missing';
  }
}

/** The watcher starts from these, so it sees a change made between a load and its own start. */
export const stampsAtLastRead = new LRUCache<string, string>({ max: 10_000 });

const REASONS = new Map([
  ['ENOENT', 'it does not exist'],
  ['ENOTDIR', 'it does not exist'],
  ['EACCES', 'permission denied'],
]);

export function cannotRead(path: string, error: unknown): string {
  const code = error instanceof Error && 'code' in error ? String(error.code) : '';
  return `cannot read ${path}: ${REASONS.get(code) ?? messageOf(error)}`;
}

/** The files that one load depends on. */
export class FileSet {
  readonly stamps = new Map<string, string>();
  /** Those that have changed since an earlier load looked at them. */
  readonly changed: string[] = [];
  private readonly contents = new Map<string, Buffer>();

  get paths(): string[] {
    return [...this.stamps.keys()];
  }

  /** Gives the size. Throws unless it is a regular file, since a pipe could block for ever. */
  track(path: string): number {
    if (!this.stamps.has(path)) {
      const stamp = stampOf(path);
      if ((stampsAtLastRead.get(path) ?? stamp) !== stamp) this.changed.push(path);
      this.stamps.set(path, stamp);
      stampsAtLastRead.set(path, stamp);
    }
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error('it is not a regular file');
    return stats.size;
  }

  read(path: string): Buffer {
    let content = this.contents.get(path);
    if (content) return content;
    if (this.track(path) > MAX_FILE_MIB * 2 ** 20) {
      throw new Error(`it is larger than ${MAX_FILE_MIB} MiB`);
    }
    content = readFileSync(path);
    this.contents.set(path, content);
    return content;
  }
}
