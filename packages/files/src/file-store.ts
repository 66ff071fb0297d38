import { realpath, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Clock, FileStore } from '@axon/core';
import { LRUCache } from 'lru-cache';
import { pathBelow } from './containment.js';
import { openFile } from './open-file.js';
import { refusalOf } from './refusal.js';

const ROOT_LIFETIME_MS = 250;
const MAX_ROOTS = 1024;

export function createFileStore({ clock }: { readonly clock: Clock }): FileStore {
  const realRoots = new LRUCache<string, { path: string; expiresAt: number }>({ max: MAX_ROOTS });

  /** A root may be a link that each deploy points elsewhere. */
  async function realRootOf(root: string, realPath: string): Promise<string> {
    const now = clock.now();
    const known = realRoots.get(root);
    if (known && now < known.expiresAt && pathBelow(known.path, realPath) !== undefined) {
      return known.path;
    }
    const path = await realpath(root);
    realRoots.set(root, { path, expiresAt: now + ROOT_LIFETIME_MS });
    return path;
  }

  async function find(root: string, path: string): ReturnType<FileStore['find']> {
    if (path.includes('\0')) return 'missing';
    const target = await realpath(resolve(root, path));
    const realRoot = await realRootOf(root, target);
    const realPath = pathBelow(realRoot, target);
    if (realPath === undefined) return 'missing';
    const stats = await stat(target);
    if (stats.isDirectory()) return 'directory';
    if (!stats.isFile()) return 'missing';
    const open = () => openFile(realRoot, target, stats);
    return { realPath, size: stats.size, modifiedMs: stats.mtimeMs, open };
  }

  return { find: (root, path) => find(root, path).catch(refusalOf) };
}
