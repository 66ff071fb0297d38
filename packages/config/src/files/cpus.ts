import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';

function read(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8');
  } catch {
    return '';
  }
}

/** In CPUs. Version 2 writes no limit as `max`, and version 1 as -1. */
function quotaIn(folder: string): number {
  const [quota, period] = read(folder, 'cpu.max').split(' ');
  const cpus = period
    ? Number(quota) / Number(period)
    : Number(read(folder, 'cpu.cfs_quota_us')) / Number(read(folder, 'cpu.cfs_period_us'));
  return cpus > 0 ? cpus : Infinity;
}

/** The folders of this process's cgroups and of those above. A container sees its own at the top. */
function cgroupFolders(root: string): string[] {
  return read(root, 'proc/self/cgroup')
    .split('\n')
    .flatMap((line) => {
      const [, controllers, path = ''] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
      if (controllers === undefined) return [];
      if (controllers !== '' && !controllers.split(',').includes('cpu')) return [];
      const mounts = controllers === '' ? [''] : [controllers, 'cpu'];
      const names = path.split('/').filter((name) => name !== '..');
      return mounts.flatMap((mount) =>
        names.map((_, depth) => join(root, 'sys/fs/cgroup', mount, ...names.slice(0, depth + 1))),
      );
    });
}

/** The CPUs that this process may run on, or its CPU quota rounded up if that is less. */
export function usableCpus(root = '/', cpus = availableParallelism()): number {
  return Math.ceil(Math.min(cpus, ...cgroupFolders(root).map(quotaIn)));
}
