import type { PluginConfig } from '@axon/core';

const MIN_LIMIT_MS = 10_000;

/** For importing, `init` and `dispose`. The timer keeps the process alive to tell of the failure. */
export async function withinTime<Value>(
  { timeoutMs }: PluginConfig,
  work: Promise<Value>,
): Promise<Value> {
  const limitMs = Math.max(timeoutMs, MIN_LIMIT_MS);
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`not finished after ${limitMs} ms`)), limitMs);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}
