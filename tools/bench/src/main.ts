// `npm run bench`: see docs/performance.md for the method.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { constants, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { ensurePrograms } from '@axon/testing/standalone';
import { Command, InvalidArgumentError } from 'commander';
import { chart } from './chart.js';
import { measure, type Plan } from './measure.js';
import { peer, PEERS } from './peers.js';
import { allowedCores } from './proc.js';
import { report } from './report.js';
import { SCENARIOS, type Scenario } from './scenarios.js';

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
  chart?: string;
};

const cli: Command = new Command('npm run bench --')
  .option('--peers <list>', 'whom to measure', namesFrom(PEERS), Object.keys(PEERS))
  .option(
    '--scenarios <list>',
    Object.keys(SCENARIOS).join(', '),
    namesFrom(SCENARIOS),
    Object.keys(SCENARIOS),
  )
  .option('--rounds <n>', 'runs of each peer', between(1, 100), 3)
  .option('--seconds <n>', 'length of a run', between(1, 3600), 5)
  .option('--warmup <n>', 'seconds of load before each run', between(0, 600), 5)
  .option('--connections <n>', 'open client connections', between(1, 256), 64)
  .option('--chart <file>', 'write the first scenario as an SVG chart')
  .parse();
const flags = cli.opts<Flags>();
const scenarios = flags.scenarios.map((name): Scenario => SCENARIOS[name]);

const [loadCore, proxyCore] = process.platform === 'linux' ? allowedCores() : [];
if (loadCore === undefined || proxyCore === undefined) {
  cli.error('The benchmark needs Linux and two cores.');
}
const needed = [
  ...scenarios.map(({ load }) => load.program),
  ...flags.peers.flatMap((name) => peer(name).needs ?? []),
];
if (!ensurePrograms([...new Set(['taskset', 'nginx', 'openssl', ...needed] as const)]))
  process.exit(1);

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
  if (flags.chart && scenario === scenarios[0])
    writeFileSync(flags.chart, chart(scenario.title, results));
  if ([...results.values()].flat().some(({ errors }) => errors > 0)) process.exitCode = 1;
}
