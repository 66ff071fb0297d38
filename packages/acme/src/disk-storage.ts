import { randomUUID } from 'node:crypto';
import { mkdir, open, readFile, rename, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { AcmeStorage, StorageLock } from '@axon/core';

const OWNER_ONLY = 0o600;

function unless(code: string) {
  return (error: unknown): undefined => {
    if ((error as NodeJS.ErrnoException).code !== code) throw error;
  };
}

const read = (path: string) => readFile(path, 'utf8').catch(unless('ENOENT'));
const makeFolderFor = (path: string) => mkdir(dirname(path), { recursive: true, mode: 0o700 });

async function writeAtomically(path: string, text: string): Promise<void> {
  await makeFolderFor(path);
  const draft = join(dirname(path), `.${randomUUID()}.tmp`);
  try {
    const file = await open(draft, 'wx', OWNER_ONLY);
    try {
      await file.writeFile(text);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(draft, path);
  } finally {
    await rm(draft, { force: true });
  }
}

async function lock(path: string, ttlMs: number): Promise<StorageLock | undefined> {
  await makeFolderFor(path);
  const held = await stat(path).catch(unless('ENOENT'));
  if (held && Math.abs(Date.now() - held.mtimeMs) > ttlMs) await rm(path, { force: true });
  const holder = randomUUID();
  const taking = writeFile(path, holder, { flag: 'wx', mode: OWNER_ONLY }).then(() => true);
  if (!(await taking.catch(unless('EEXIST')))) return undefined;
  return {
    async extend() {
      if ((await read(path)) !== holder) return false;
      await utimes(path, new Date(), new Date());
      return true;
    },
    async release() {
      if ((await read(path)) === holder) await rm(path, { force: true });
    },
  };
}

export function createDiskStorage(root: string): AcmeStorage {
  return {
    read: (key) => read(join(root, key)),
    write: (key, text) => writeAtomically(join(root, key), text),
    remove: (key) => rm(join(root, key), { force: true }),
    lock: (key, ttlMs) => lock(join(root, key), ttlMs),
  };
}
