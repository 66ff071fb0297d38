import { setTimeout as sleep } from 'node:timers/promises';
import {
  freePort,
  makeCertificate,
  Program,
  programPath,
  request,
  writeFiles,
} from '@axon/testing/standalone';
import type { Load } from './load.js';
import { nginx, peer, type Launch, type PeerName, type Setup } from './peers.js';
import { cpuMicros, residentMb } from './proc.js';
import { PREFIX, type Scenario } from './scenarios.js';

export interface Plan {
  readonly dir: string;
  readonly proxyCore: number;
  readonly loadCore: number;
  readonly peers: readonly PeerName[];
  readonly rounds: number;
  readonly seconds: number;
  readonly warmup: number;
  readonly connections: number;
}

export interface Sample extends Load {
  readonly cpuMicrosPerRequest: number;
  readonly loadedMb: number;
  /** From a tenth of the way through the run to its end. */
  readonly growthMb: number;
  readonly startMs: number;
  readonly startMb: number;
}

interface Entrant {
  readonly launch: Launch;
  readonly headers: Readonly<Record<string, string>>;
}

const FILE = 'reply.txt';

function startOn(core: number, dir: string, { command, files, env }: Launch): Program {
  writeFiles(dir, files);
  return new Program('taskset', ['-c', String(core), ...command], { cwd: dir, env });
}

/** A fresh process of one peer: started, checked, warmed up, measured and stopped. */
async function sample(
  plan: Plan,
  scenario: Scenario,
  { launch, headers }: Entrant,
  url: string,
): Promise<Sample> {
  const headerArgs = Object.entries(headers).flatMap(([name, value]) => [
    '-H',
    `${name}: ${value}`,
  ]);
  const load = async (seconds: number) => {
    const { program, args, parse } = scenario.load;
    const command = [programPath(program), ...headerArgs, ...args(url, plan.connections, seconds)];
    const { stdout, stderr } = await startOn(plan.loadCore, plan.dir, { command }).exited;
    return parse(stdout + stderr);
  };
  const began = performance.now();
  const proxy = startOn(plan.proxyCore, plan.dir, launch);
  try {
    const { status, body } = await proxy.waitFor('answering', () =>
      request(url, { headers, tls: { rejectUnauthorized: false } }).catch(() => undefined),
    );
    const atStart = { startMs: performance.now() - began, startMb: residentMb(proxy.pid) };
    if (status !== 200 || body.length !== scenario.replyBytes) {
      throw new Error(`${launch.command.join(' ')} answered ${status} with ${body.length} bytes`);
    }
    if (plan.warmup > 0) await load(plan.warmup);
    const cpuBefore = cpuMicros(proxy.pid);
    const [result, earlyMb] = await Promise.all([
      load(plan.seconds),
      sleep(plan.seconds * 100).then(() => residentMb(proxy.pid)),
    ]);
    const loadedMb = residentMb(proxy.pid);
    const cpuMicrosPerRequest = (cpuMicros(proxy.pid) - cpuBefore) / result.requests;
    return { ...result, ...atStart, cpuMicrosPerRequest, loadedMb, growthMb: loadedMb - earlyMb };
  } finally {
    await proxy.stop();
  }
}

/** Each peer's samples, one a round. Peers take turns, so that a slow minute is shared by all. */
export async function measure(plan: Plan, scenario: Scenario): Promise<Map<PeerName, Sample[]>> {
  const { dir } = plan;
  const originPort = await freePort();
  const tls = scenario.tls ? makeCertificate(dir) : undefined;
  const setup: Setup = { dir, tls, origin: `127.0.0.1:${originPort}`, port: await freePort() };
  const url = `${tls ? 'https' : 'http'}://127.0.0.1:${setup.port}${PREFIX}/${FILE}`;
  const fragments = scenario.fragments(setup);
  const entrants = plan.peers.flatMap((name) => {
    const fragment = fragments[name];
    if (fragment === undefined) return [];
    const headers = scenario.headers?.[name] ?? {};
    return { name, headers, launch: peer(name).launch(setup, fragment), samples: [] as Sample[] };
  });

  writeFiles(dir, { [`www${PREFIX}/${FILE}`]: 'x'.repeat(scenario.replyBytes) });
  const site = `open_file_cache max=16; server { listen ${setup.origin}; root www; }`;
  const origin = startOn(plan.loadCore, dir, nginx('origin', dir, site));
  try {
    await origin.waitForPort(originPort);
    for (let round = 0; round < plan.rounds; round++) {
      const first = round % entrants.length;
      for (const entrant of [...entrants.slice(first), ...entrants.slice(0, first)]) {
        const result = await sample(plan, scenario, entrant, url);
        entrant.samples.push(result);
        console.error(
          `round ${round + 1}/${plan.rounds}: ${entrant.name} ${result.perSecond.toFixed(0)}/s`,
        );
      }
    }
  } finally {
    await origin.stop();
  }
  return new Map(entrants.map(({ name, samples }) => [name, samples]));
}
