import { Agent, get } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

export const VISIT_MINUTES = 15;
/** The mean. It swells and ebbs, so that the charts have something to show. */
const PER_SECOND = 25;
const MAX_IN_FLIGHT = 32;

const upTo = (limit: number) => Math.floor(Math.random() * limit);
/** Mostly quick, with a long tail. */
const delay = (typicalMs: number) => Math.round(typicalMs * -Math.log(1 - Math.random()));

/** The paths of examples/demo.toml, each with its share of the requests. */
const VISITS: readonly (readonly [share: number, path: () => string])[] = [
  [10, () => '/'],
  [36, () => `/catalog/${upTo(20)}?delay=20`],
  [34, () => `/orders/${upTo(9000)}?delay=${delay(25)}`],
  [1, () => `/orders/${upTo(9000)}?status=500`],
  [0.2, () => `/orders/${upTo(9000)}?delay=2000`],
  [18, () => `/search?delay=${delay(60)}`],
  [1, () => '/favicon.ico'],
];

function choosePath(): string {
  let left = Math.random() * VISITS.reduce((sum, [share]) => sum + share, 0);
  return VISITS.find(([share]) => (left -= share) < 0)?.[1]() ?? '/';
}

/** Sends the demo's own gateway some traffic, for a limited time. */
export async function visit(host: string, port: number): Promise<void> {
  const agent = new Agent({ keepAlive: true });
  const until = performance.now() + VISIT_MINUTES * 60_000;
  let inFlight = 0;
  while (performance.now() < until) {
    await sleep(1000 / (PER_SECOND * (1 + 0.4 * Math.sin(performance.now() / 7000))));
    if (inFlight >= MAX_IN_FLIGHT) continue;
    inFlight += 1;
    get({ host, port, path: choosePath(), agent }, (response) => response.resume())
      .on('error', () => undefined)
      .on('close', () => (inFlight -= 1));
  }
}
