import { constants, readdirSync, readFileSync, readlinkSync, realpathSync } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';

/** A process with more is a busy server, not an editor, and would be slow to look through. */
const MAX_DESCRIPTORS = 2048;
const READS_PER_TURN = 256;

export interface Writer {
  readonly path: string;
  readonly pid: string;
}

/** Processes come and go during the search, and those of other users are closed to us. */
function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function isWritable(pid: string, descriptor: string): boolean {
  const info = attempt(() => readFileSync(`/proc/${pid}/fdinfo/${descriptor}`, 'latin1'));
  const flags = parseInt(/^flags:\s*(\d+)/m.exec(info ?? '')?.[1] ?? '0', 8);
  return (flags & (constants.O_WRONLY | constants.O_RDWR)) !== 0;
}

const list = (path: string) => attempt(() => readdirSync(path)) ?? [];

/**
 * A process that holds one of the files open for writing. Only Linux can tell. `/proc` is in
 * memory, so it is read directly, a slice at a time, without a trip to the thread pool.
 */
export async function findWriter(paths: readonly string[]): Promise<Writer | undefined> {
  if (process.platform !== 'linux' || paths.length === 0) return undefined;
  const real = new Set(paths.map((path) => attempt(() => realpathSync(path))));
  let reads = 0;
  for (const pid of list('/proc').filter((name) => /^\d+$/.test(name))) {
    const descriptors = list(`/proc/${pid}/fd`);
    if (descriptors.length > MAX_DESCRIPTORS) continue;
    for (const descriptor of descriptors) {
      if (++reads % READS_PER_TURN === 0) await nextTurn();
      const path = attempt(() => readlinkSync(`/proc/${pid}/fd/${descriptor}`));
      if (path && real.has(path) && isWritable(pid, descriptor)) return { path, pid };
    }
  }
  return undefined;
}
