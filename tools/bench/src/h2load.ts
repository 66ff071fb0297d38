import type { LoadTool } from './load.js';

/** The concurrency asked for is spread over connections that each carry this many streams. */
const STREAMS = 8;

export const h2load: LoadTool = {
  program: 'h2load',
  args: (url, concurrency, seconds) => [
    `-c${Math.ceil(concurrency / STREAMS)}`,
    `-m${STREAMS}`,
    `-D${seconds}`,
    url,
  ],
  parse(output) {
    const [, done, failed] = /(\d+) done, \d+ succeeded, (\d+) failed/.exec(output) ?? [];
    if (!Number(done)) throw new Error(`h2load completed no request:\n${output}`);
    return {
      requests: Number(done),
      perSecond: Number(/([\d.]+) req\/s/.exec(output)?.[1]),
      // h2load reports no percentiles.
      p99Ms: NaN,
      errors: Number(failed),
    };
  },
};
