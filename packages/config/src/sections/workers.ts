import { usableCpus } from '../files/cpus.js';
import { fold } from '../schema/suggest.js';
import type { Table } from '../schema/table.js';
import { scalar, stringOrNumber } from '../schema/values.js';

const MAX_WORKERS = 256;

function parse(text: string): number | 'auto' | undefined {
  if (fold(text) === 'auto') return 'auto';
  const count = Number(text);
  return Number.isInteger(count) && count >= 1 && count <= MAX_WORKERS ? count : undefined;
}

export const workersKeys = {
  workers: scalar(`a whole number from 1 to ${MAX_WORKERS}, or "auto"`, parse, stringOrNumber)
    .prefault(1)
    .describe('Processes that serve requests. "auto" is one for each CPU that Axon may use.'),
};

export function buildWorkers({ workers }: Table<typeof workersKeys>): number {
  return workers === 'auto' ? Math.min(usableCpus(), MAX_WORKERS) : workers;
}
