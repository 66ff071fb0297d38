import { tempDir, writeFiles } from '@axon/testing';
import { expect, test } from 'vitest';
import { usableCpus } from './cpus.js';

const v1 = (folder, quota) => ({
  [`${folder}/cpu.cfs_quota_us`]: `${quota}\n`,
  [`${folder}/cpu.cfs_period_us`]: '100000\n',
});

test.each([
  ['no cgroup', '', {}, 8],
  ['v2 without a quota', '0::/', { 'cpu.max': 'max 100000\n' }, 8],
  ['v2 in a container', '0::/', { 'cpu.max': '250000 100000\n' }, 3],
  ['v2 below one CPU', '0::/', { 'cpu.max': '10000 100000\n' }, 1],
  ['v2 above the machine', '0::/', { 'cpu.max': '6400000 100000\n' }, 8],
  ['v2 under a parent', '0::/a/b', { 'a/cpu.max': '200000 100000', 'a/b/cpu.max': 'max 1' }, 2],
  ['v1 in a container', '3:cpu,cpuacct:/docker/1\n2:memory:/', v1('cpu,cpuacct', 400_000), 4],
  ['v1 on a host', '3:cpu:/a', { ...v1('cpu', -1), ...v1('cpu/a', 150_000) }, 2],
  ['v1 without a quota', '3:cpu:/', v1('cpu', -1), 8],
  ['a garbled file', '0::/', { 'cpu.max': 'what' }, 8],
])('%s', (_, cgroups, files, cpus) => {
  const root = tempDir();
  writeFiles(root, { 'proc/self/cgroup': `${cgroups}\n` });
  writeFiles(`${root}/sys/fs/cgroup`, files);
  expect(usableCpus(root, 8)).toBe(cpus);
});
