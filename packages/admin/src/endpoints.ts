import { readFile } from 'node:fs/promises';
import { drainOrRestore, explain, purge, reload } from './commands.js';
import { json, type Body, type Reply } from './http.js';
import type { Live } from './ports.js';
import { redactConfig } from './redact.js';
import { readStatus } from './status/status.js';

interface Endpoint {
  readonly method: 'GET' | 'POST';
  /** A probe is open to all. A page holds no data, so it needs no token. The rest need it. */
  readonly access?: 'probe' | 'page';
  answer(live: Live, body: () => Promise<Body>): Reply | Promise<Reply>;
}

const get = (answer: Endpoint['answer']): Endpoint => ({ method: 'GET', answer });
const post = (answer: Endpoint['answer']): Endpoint => ({ method: 'POST', answer });
const probe = (answer: Endpoint['answer']): Endpoint => ({ ...get(answer), access: 'probe' });

function page(file: string, type: string): Endpoint {
  const answer = async ({ ports }: Live) => ({
    status: 200,
    type: `${type}; charset=utf-8`,
    body: await readFile(new URL(file, ports.dashboard)),
  });
  return { ...get(answer), access: 'page' };
}

function ready({ stopping }: Live): Reply {
  return stopping ? json({ status: 'stopping' }, 503) : json({ status: 'ready' });
}

async function metrics({ ports }: Live): Promise<Reply> {
  const { contentType, text } = await ports.metrics.render();
  return { status: 200, type: contentType, body: Buffer.from(text) };
}

export const ENDPOINTS: ReadonlyMap<string, Endpoint> = new Map([
  ['/health', probe(() => json({ status: 'ok' }))],
  ['/ready', probe(ready)],
  ['/metrics', get(metrics)],
  ['/status', get(async (live) => json(await readStatus(live)))],
  ['/config', get(({ config, secrets }) => json(redactConfig(config, secrets)))],
  ['/reload', post(reload)],
  ['/cache/purge', post(async (live, body) => purge(live, await body()))],
  ['/targets/drain', post(async (live, body) => drainOrRestore(live, await body(), true))],
  ['/targets/restore', post(async (live, body) => drainOrRestore(live, await body(), false))],
  ['/explain', post(async (live, body) => explain(live, await body()))],
  ['/', page('index.html', 'text/html')],
  ['/dashboard.js', page('dashboard.js', 'text/javascript')],
  ['/dashboard.css', page('dashboard.css', 'text/css')],
  ['/icon.svg', page('icon.svg', 'image/svg+xml')],
]);
