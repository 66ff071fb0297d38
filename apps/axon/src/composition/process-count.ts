import type { Service } from '@axon/core';

/** One process has no primary and a primary serves nothing, so neither can become the other. */
export function fixedProcessCount(): Service {
  let live: number | undefined;
  return {
    prepare({ workers }) {
      if (live !== undefined && live > 1 !== workers > 1) {
        return Promise.reject(
          new Error(`workers cannot change from ${live} to ${workers} without a restart`),
        );
      }
      return Promise.resolve({ commit: () => void (live = workers), rollback: () => undefined });
    },
    stop: () => Promise.resolve(),
  };
}
