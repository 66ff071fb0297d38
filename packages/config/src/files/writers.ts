import { constants } from 'node:fs';
import { readdir, readFile, readlink, realpath } from 'node:fs/promises';

/** A process with more is a busy server, not an editor, and would be slow to look through. */
const MAX_DESCRIPTORS = 2048;

export interface Writer {
  readonly path: string;
  readonly pid: string;
}

// Processes come and go during the search, and those of other users are closed to us.
const list = (path: string) => readdir(path).catch((): string[] => []);
const orEmpty = (text: Promise<string>) => text.catch(() => '');

async function isWritable(pid: string, descriptor: string): Promise<boolean> {
  const info = await orEmpty(readFile(`/proc/${pid}/fdinfo/${descriptor}`, 'latin1'));
  const flags = parseInt(/^flags:\s*(\d+)/m.exec(info)?.[1] ?? '0', 8);
  return (flags & (constants.O_WRONLY | constants.O_RDWR)) !== 0;
}

async function writersIn(pid: string, paths: ReadonlySet<string>): Promise<Writer[]> {
  const descriptors = await list(`/proc/${pid}/fd`);
  if (descriptors.length > MAX_DESCRIPTORS) return [];
  const found = descriptors.map(async (descriptor) => {
    const path = await orEmpty(readlink(`/proc/${pid}/fd/${descriptor}`));
    return path && paths.has(path) && (await isWritable(pid, descriptor)) ? [{ path, pid }] : [];
  });
  return (await Promise.all(found)).flat();
}

/** A process that holds one of the files open for writing. Only Linux can tell. */
export async function findWriter(paths: readonly string[]): Promise<Writer | undefined> {
  if (process.platform !== 'linux' || paths.length === 0) return undefined;
  const real = new Set(await Promise.all(paths.map((path) => orEmpty(realpath(path)))));
  const pids = (await list('/proc')).filter((name) => /^\d+$/.test(name));
  return (await Promise.all(pids.map((pid) => writersIn(pid, real)))).flat()[0];
}
