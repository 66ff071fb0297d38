import { readFileSync } from 'node:fs';
import type { Axon } from '@axon/testing';
import { onTestFinished } from 'vitest';

export const config = (rest: string, workers: number | string = 2) =>
  `workers = ${workers}\nlisten_addr = "127.0.0.1:0"\n${rest}`;

export const reply = (path: string, body: string) =>
  `[routes."${path}"]\ntype = "respond"\nbody = "${body}"\n`;

/** The latest pid of each worker, by its number. */
export function workerPids(axon: Axon): number[] {
  const pids: number[] = [];
  for (const { msg, worker, pid } of axon.logs) {
    if (msg === 'worker started') pids[worker as number] = pid as number;
  }
  return pids;
}

function stateOf(pid: number): string | undefined {
  try {
    return /\) (\w)/.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))?.[1];
  } catch {
    return undefined;
  }
}

export const isAlive = (pid: number) => !['Z', undefined].includes(stateOf(pid));

/** Pauses a worker, and gives the way to let it go on. */
export async function pause(axon: Axon, pid: number): Promise<() => void> {
  const resume = () => void (isAlive(pid) && process.kill(pid, 'SIGCONT'));
  onTestFinished(resume);
  process.kill(pid, 'SIGSTOP');
  await axon.waitFor('the pause', () => stateOf(pid) === 'T' || undefined);
  return resume;
}

/** Runs `work` once for each of two workers, while the other cannot take connections. */
export async function onEachWorker<T>(axon: Axon, work: () => Promise<T>): Promise<T[]> {
  const results = [];
  for (const other of workerPids(axon).toReversed()) {
    const resume = await pause(axon, other);
    results.push(await work());
    resume();
  }
  return results;
}
