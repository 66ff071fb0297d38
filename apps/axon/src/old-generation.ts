import { setFlagsFromString } from 'node:v8';

/** Closed HTTP/2 streams wait for a full collection, which V8 may put off until the heap is 4x. */
const FLAG = '--heap-growing-percent=50';
const NAMES_THE_GROWTH = /heap.growing.percent/;

/** V8 reads the flag after each full collection, so a running process can set it. */
export function limitOldGenerationGrowth(nodeFlags: readonly string[] = process.execArgv): void {
  if (!NAMES_THE_GROWTH.test(nodeFlags.join(' '))) setFlagsFromString(FLAG);
}
