// `npm start [-- FILE]`: serves an example with three small services behind it.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer, type AddressInfo, type Server } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { acceptsConnections, axonScript } from '@axon/testing/standalone';
import { demoService } from './service.js';
import { visit, VISIT_MINUTES } from './visitors.js';

const HOST = '127.0.0.1';
/** The ports that the examples name. */
const GATEWAY_PORT = 3000;
const ADMIN_PORT = 9090;
const SERVICE_PORTS = { a: 8081, b: 8082, c: 8083 };

const DEMO = 'examples/demo.toml';
const config = process.argv[2] ?? DEMO;
if (!existsSync(config)) {
  console.error(`There is no file ${config}. Try: npm start -- examples/balancing.toml`);
  process.exit(1);
}

const actualPorts = new Map<number, number>();

/** Listens on the usual port, or on any free one when that is taken. */
async function listenNear(server: Server, usual: number): Promise<number> {
  await once(server.listen(usual, HOST), 'listening').catch(() =>
    once(server.listen(0, HOST), 'listening'),
  );
  const { port } = server.address() as AddressInfo;
  actualPorts.set(usual, port);
  return port;
}

/** An example's commands to try are its indented comment lines. */
function commandsToTry(): string[] {
  const lines = readFileSync(config, 'utf8').match(/(?<=^# ) {2}\S.*/gm) ?? [];
  return lines.map((line) =>
    line.replace(/(?<=127\.0\.0\.1:)\d+/g, (port) => String(actualPorts.get(Number(port)) ?? port)),
  );
}

const env = { ...process.env };
for (const [name, usual] of Object.entries(SERVICE_PORTS)) {
  env[`SERVICE_${name.toUpperCase()}`] = `${HOST}:${await listenNear(demoService(name), usual)}`;
}
const probes = [createServer(), createServer()] as const;
const port = await listenNear(probes[0], GATEWAY_PORT);
env.ADMIN_ADDR = `${HOST}:${await listenNear(probes[1], ADMIN_PORT)}`;
for (const probe of probes) await once(probe.close(), 'close');
env.LISTEN_ADDR = `${HOST}:${port}`;

// Ctrl-C arrives here from the terminal and again from npm. In a process group of its own the
// gateway gets one signal, and so finishes its requests.
const gateway = spawn(process.execPath, [axonScript(), 'serve', '-c', config], {
  env,
  stdio: ['ignore', 'inherit', 'inherit'],
  detached: true,
});
const stop = () => gateway.killed || gateway.kill('SIGTERM');
for (const event of ['SIGINT', 'SIGTERM', 'SIGHUP', 'exit']) process.on(event, stop);
gateway.on('exit', (code) => process.exit(code ?? (gateway.killed ? 0 : 1)));

while (!(await acceptsConnections(port))) await sleep(50);
// Lets the gateway's own start-up lines come first.
await sleep(200);
const moved = port === GATEWAY_PORT ? '' : ` (port ${GATEWAY_PORT} is taken)`;
const dashboard = `\nThe dashboard is at http://${env.ADMIN_ADDR}/, with made-up traffic for ${VISIT_MINUTES} minutes.`;
console.log(
  [
    `\nAxon is serving ${config} on ${env.LISTEN_ADDR}${moved}.\n`,
    ...commandsToTry(),
    ...(config === DEMO ? [dashboard] : []),
    '\nSave a change to that file and it applies at once. Ctrl-C stops everything.\n',
  ].join('\n'),
);
if (config === DEMO) await visit(HOST, port);
