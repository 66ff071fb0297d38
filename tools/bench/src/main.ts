// `npm run bench`: see docs/performance.md for the method.
import { mkdtempSync, rmSync } from 'node:fs';
import { constants, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { ensurePrograms } from '@axon/testing/standalone';
import { Command, InvalidArgumentError } from 'commander';
import { measure, type Plan } from './measure.js';
import { peer, PEERS } from './peers.js';
import { allowedCores } from './proc.js';
import { report } from './report.js';
import { SCENARIOS } from './scenarios.js';

const namesFrom =
  <Name extends string>(table: Record<Name, unknown>) =>
  (list: string): Name[] => {
    const names = [...new Set(list.split(','))];
    if (names.every((name): name is Name => Object.hasOwn(table, name))) return names;
    throw new InvalidArgumentError(`Choose from ${Object.keys(table).join(', ')}.`);
  };

const between = (min: number, max: number) => (text: string) => {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from ${min} to ${max}.`);
};

type Flags = Omit<Plan, 'dir' | 'proxyCore' | 'loadCore'> & {
  scenarios: (keyof typeof SCENARIOS)[];
};

const cli: Command = new Command('npm run bench --')
  .option('--peers <list>', 'whom to measure', namesFrom(PEERS), Object.keys(PEERS))
  .option('--scenarios <list>', Object.keys(SCENARIOS).join(', '), namesFrom(SCENARIOS), ['1kb'])
  .option('--rounds <n>', 'runs of each peer', between(1, 100), 5)
  .option('--seconds <n>', 'length of a run', between(1, 3600), 5)
  .option('--warmup <n>', 'seconds of load before each run', between(0, 600), 3)
  .option('--connections <n>', 'open client connections', between(1, 256), 64)
  .parse();
const flags = cli.opts<Flags>();
const scenarios = flags.scenarios.map((name) => SCENARIOS[name]);

const [loadCore, proxyCore] = process.platform === 'linux' ? allowedCores() : [];
if (loadCore === undefined || proxyCore === undefined) {
  cli.error('The benchmark needs Linux and two cores.');
}
const needed = [
  ...scenarios.map(({ load }) => load.program),
  ...flags.peers.flatMap((name) => peer(name).needs ?? []),
];
if (!ensurePrograms([...new Set(['taskset', 'nginx', ...needed] as const)])) process.exit(1);

const dir = mkdtempSync(join(tmpdir(), 'axon-bench-'));
process.on('exit', () => rmSync(dir, { recursive: true, force: true }));
// Leaving through `exit` stops the programs that were started.
for (const signal of ['SIGINT', 'SIGTERM'] as const) {
  process.on(signal, () => process.exit(128 + constants.signals[signal]));
}

console.log(`Node ${process.version} on ${cpus()[0]?.model ?? 'an unknown CPU'}`);
for (const scenario of scenarios) {
  const results = await measure({ ...flags, dir, proxyCore, loadCore }, scenario);
  const runs = `${flags.connections} connections, median of ${flags.rounds} x ${flags.seconds} s`;
  console.log(`\n${scenario.title}, ${runs}\n\n${report(results)}`);
  if ([...results.values()].flat().some(({ errors }) => errors > 0)) process.exitCode = 1;
}
