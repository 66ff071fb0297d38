// `npm run soak`: see docs/performance.md for the method.
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ensurePrograms, Program } from '@axon/testing/standalone';
import { h2load } from '../h2load.js';
import { wrk } from '../load.js';
import { descriptorLimit } from '../proc.js';
import { churn } from './churn.js';
import { countEchoes, Rig, type Finding } from './rig.js';
import { transfers } from './transfers.js';

const TIME_LIMIT_MS = 600_000;
const IDLE_WEBSOCKETS = 10_000;
const SPARE_DESCRIPTORS = 50;
const IDLE_MS = 5000;
/** Long enough for idle upstream connections to be closed. */
const SETTLE_MS = 8000;
/** Compiled code and metric series are added once, and stay. */
const HEAP_SLACK_MB = 5;

async function idleWebSockets(rig: Rig): Promise<Finding[]> {
  // Each takes two descriptors, and a process cannot raise its own hard limit.
  const allowed = Math.floor((descriptorLimit(rig.axon.pid) - SPARE_DESCRIPTORS) / 2);
  const wanted = Math.min(IDLE_WEBSOCKETS, allowed);
  await sleep(SETTLE_MS);
  const heapBefore = await rig.heapMb();
  const sockets = await rig.openWebSockets(wanted);
  await sleep(IDLE_MS);
  const added = (await rig.heapMb()) - heapBefore;
  const held = await countEchoes(sockets);
  const note = wanted < IDLE_WEBSOCKETS ? ' (all that the descriptor limit allows)' : '';
  const measured = `${held} of ${wanted}${note}, in ${added.toFixed(0)} MB of heap`;
  return [{ what: 'Idle WebSockets held', measured, holds: held === wanted }];
}

async function atRest(rig: Rig): Promise<Record<string, number>> {
  await sleep(SETTLE_MS);
  return {
    Descriptors: readdirSync(`/proc/${rig.axon.pid}/fd`).length,
    'Heap (MB)': Number((await rig.heapMb()).toFixed(1)),
    axon_active_requests: await rig.axon.metric('axon_active_requests'),
    // The scrape's own connection is one.
    axon_active_connections: await rig.axon.metric('axon_active_connections'),
  };
}

function report(findings: readonly Finding[]): void {
  for (const { what, measured, holds } of findings) {
    console.log(`${holds ? 'ok  ' : 'FAIL'}  ${what}: ${measured}`);
    if (!holds) process.exitCode = 1;
  }
}

if (process.platform !== 'linux' || !ensurePrograms([wrk.program, h2load.program])) {
  console.error('The soak needs Linux, wrk and h2load.');
  process.exit(1);
}
const dir = mkdtempSync(join(tmpdir(), 'axon-soak-'));
// Leaving through `exit` stops the programs that were started.
process.on('exit', () => rmSync(dir, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
setTimeout(() => {
  report([{ what: 'Time', measured: `over ${TIME_LIMIT_MS / 1000} s`, holds: false }]);
  process.exit();
}, TIME_LIMIT_MS);

const rig = await Rig.start(dir);
for (const tool of [wrk, h2load]) {
  await new Program(tool.program, tool.args(`${rig.axon.url}/steady`, 32, 2)).exited;
}
const baseline = await atRest(rig);
for (const phase of [transfers, churn, idleWebSockets]) report(await phase(rig));
report(
  Object.entries(await atRest(rig)).map(([name, after]) => {
    const before = baseline[name] ?? 0;
    const holds = after <= before + (name.startsWith('Heap') ? HEAP_SLACK_MB : 0);
    return { what: `${name} before and after`, measured: `${before}, ${after}`, holds };
  }),
);
const strays = rig.axon.logs.filter(({ level }) => level === 'error');
report([{ what: 'Errors logged', measured: strays.length, holds: strays.length === 0 }]);
process.exit();
