// How many rate limit decisions one Redis makes in a second. After `npm run build`:
//   npx tsx tools/bench/src/redis-decisions.ts [decisions per row]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Axon, freePort, Program, request } from '@axon/testing/standalone';
import { cpuMicros } from './proc.js';

const ALGORITHMS = ['token_bucket', 'gcra', 'fixed_window', 'sliding_window'];
const CLIENTS = '10000';
const CONNECTIONS = '50';
const MAX_DECISIONS = 2_000_000;

const decisions = Number(process.argv[2] ?? 200_000);
if (!Number.isInteger(decisions) || decisions < 1 || decisions > MAX_DECISIONS) {
  console.error(`The number of decisions must be from 1 to ${MAX_DECISIONS}.`);
  process.exit(1);
}

const port = await freePort();

async function run(tool: string, ...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await new Program(tool, ['-p', String(port), ...args]).exited;
  if (code !== 0) throw new Error(`${tool} failed: ${stderr}`);
  return stdout;
}

/** The command that Axon sends for one request, with the client left to chance. */
async function commandFor(axon: Axon, algorithm: string): Promise<string[]> {
  await run('redis-cli', 'config', 'set', 'slowlog-log-slower-than', '0');
  await request(`${axon.url}/${algorithm}`);
  const log = await run('redis-cli', '--json', 'slowlog', 'get', '50');
  await run('redis-cli', 'config', 'set', 'slowlog-log-slower-than', '-1');
  const command = (JSON.parse(log) as [number, number, number, string[]][])
    .map((entry) => entry[3])
    .find((words) => words[0] === 'evalsha' && words.includes(algorithm));
  if (!command) throw new Error(`Axon did not ask Redis about ${algorithm}`);
  return command.map((word) => word.replace(/(?<=:[\da-f]{20})[\da-f]{12}$/, '__rand_int__'));
}

async function measure(redis: Program, command: string[]): Promise<string> {
  const load = ['-n', String(decisions), '-c', CONNECTIONS, '-r', CLIENTS, '--csv'];
  const before = cpuMicros(redis.pid);
  const csv = await run('redis-benchmark', ...load, ...command);
  const micros = (cpuMicros(redis.pid) - before) / decisions;
  const perSecond = Number(csv.trim().split('\n').at(-1)?.split('","')[1]);
  return `${Math.round(perSecond).toLocaleString('en')} | ${micros.toFixed(1)} µs`;
}

const config = [
  `listen_addr = "127.0.0.1:0"\n[redis]\nurl = "redis://127.0.0.1:${port}"\ntimeout = "5s"`,
  ...ALGORITHMS.map(
    (algorithm) => `[routes."/${algorithm}"]\ntype = "respond"
rate_limit = { requests = 1000, period = "1m", algorithm = "${algorithm}" }`,
  ),
].join('\n');

const dir = mkdtempSync(join(tmpdir(), 'axon-bench-'));
const settings = ['--bind', '127.0.0.1', '--port', String(port), '--save', ''];
const redis = new Program('redis-server', settings, { cwd: dir });
try {
  await redis.waitForPort(port);
  const axon = await new Axon(config, { dir }).ready();
  await axon.waitForLog('redis available');
  const commands = new Map<string, string[]>();
  for (const algorithm of ALGORITHMS) commands.set(algorithm, await commandFor(axon, algorithm));
  await axon.stop();
  console.log('| Algorithm | Decisions a second | Redis CPU for each |\n| --- | --: | --: |');
  for (const [name, command] of commands) {
    console.log(`| \`${name}\` | ${await measure(redis, command)} |`);
  }
} finally {
  await redis.stop();
  rmSync(dir, { recursive: true, force: true });
}
