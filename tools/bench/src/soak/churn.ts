import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Program, request } from '@axon/testing/standalone';
import { h2load } from '../h2load.js';
import { wrk, type Load, type LoadTool } from '../load.js';
import { countEchoes, type Finding, type Rig } from './rig.js';

const RELOADS = 50;
const SECONDS = 45;
const WEBSOCKETS = 100;
const POSTERS = 4;
const TARGET_LIFE_MS = 1200;

async function runLoad(tool: LoadTool, url: string): Promise<Load> {
  const { stdout } = await new Program(tool.program, tool.args(url, 32, SECONDS)).exited;
  return tool.parse(stdout);
}

/** Gives how many times `step` ran. */
async function repeatUntil(end: number, step: () => Promise<unknown>): Promise<number> {
  let count = 0;
  for (; performance.now() < end; count += 1) await step();
  return count;
}

/** Load through reloads, while one of three targets is killed and restarted again and again. */
export async function churn(rig: Rig): Promise<Finding[]> {
  const { axon } = rig;
  const sockets = await rig.openWebSockets(WEBSOCKETS);
  const end = performance.now() + SECONDS * 1000;
  let posts = 0;
  let reloads = 0;

  const reloading = async () => {
    for (let version = 1; version <= RELOADS; version += 1) {
      await axon.reload(rig.config(version));
      const served = (await request(`${axon.url}/version`)).text === `${version}`;
      if (served && performance.now() < end) reloads += 1;
    }
  };
  const killing = async () => {
    const target = await rig.startTarget(2);
    await sleep(TARGET_LIFE_MS);
    target.signal('SIGKILL');
    await target.exited;
  };
  const posting = () =>
    request(`${axon.url}/post/${(posts += 1)}`, { method: 'POST', body: 'x' }).catch(() => null);

  const [http1, http2, kills] = await Promise.all([
    runLoad(wrk, `${axon.url}/get`),
    runLoad(h2load, `${axon.url}/get`),
    repeatUntil(end, killing),
    reloading(),
    ...Array.from({ length: POSTERS }, () => repeatUntil(end, posting)),
  ]);

  // A broken upstream that did not end in a 502 broke a response that had begun.
  const broken = await Promise.all(
    ['upstream_closed', 'upstream_stale_connection', 'upstream_connect_failed'].map((code) =>
      axon.metric('axon_request_failures_total', { code }),
    ),
  );
  const refused = (method: string) => axon.metric('axon_requests_total', { method, status: '502' });
  const [failedGets, failedPosts] = [await refused('GET'), await refused('POST')];
  const cut = broken.reduce((sum, count) => sum + count) - failedGets - failedPosts;
  const failed = Math.max(failedGets, http1.errors + http2.errors - cut);
  const delivered = readFileSync(rig.postLog, 'utf8').trim().split('\n');
  const twice = delivered.length - new Set(delivered).size;
  const echoes = await countEchoes(sockets);

  return [
    { what: 'Reloads served under load', measured: reloads, holds: reloads === RELOADS },
    { what: 'Times a target was killed', measured: kills, holds: kills > 0 },
    {
      what: 'Failed GETs',
      measured: `${failed} of ${http1.requests} (wrk) and ${http2.requests} (h2load)`,
      holds: failed === 0,
    },
    { what: 'Responses cut while under way', measured: cut, holds: true },
    {
      what: 'POSTs delivered twice',
      measured: `${twice} of ${posts} (${failedPosts} got 502)`,
      holds: twice === 0,
    },
    {
      what: 'WebSockets dropped',
      measured: `${WEBSOCKETS - echoes} of ${WEBSOCKETS}`,
      holds: echoes === WEBSOCKETS,
    },
  ];
}
