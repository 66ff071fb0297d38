import type { DebianProgram } from '@axon/testing/standalone';

export interface Load {
  readonly requests: number;
  readonly perSecond: number;
  readonly p99Ms: number;
  /** Socket errors, timeouts and error statuses. */
  readonly errors: number;
}

export interface LoadTool {
  readonly program: DebianProgram;
  readonly args: (url: string, connections: number, seconds: number) => string[];
  readonly parse: (output: string) => Load;
}

const MS_PER_UNIT: Record<string, number> = { us: 0.001, ms: 1, s: 1000 };

export const wrk: LoadTool = {
  program: 'wrk',
  args: (url, connections, seconds) => [
    '-t1',
    `-c${connections}`,
    `-d${seconds}s`,
    '--latency',
    url,
  ],
  parse(output) {
    const requests = Number(/(\d+) requests in/.exec(output)?.[1]);
    const [, p99, unit = ''] = /99%\s+([\d.]+)(\w+)/.exec(output) ?? [];
    const scale = MS_PER_UNIT[unit];
    if (!requests || scale === undefined) throw new Error(`wrk completed no request:\n${output}`);
    const counts = output.match(/(?<=(?:connect|read|write|timeout|responses:) )\d+/g) ?? [];
    return {
      requests,
      perSecond: Number(/Requests\/sec:\s+([\d.]+)/.exec(output)?.[1]),
      p99Ms: Number(p99) * scale,
      errors: counts.reduce((sum, count) => sum + Number(count), 0),
    };
  },
};
