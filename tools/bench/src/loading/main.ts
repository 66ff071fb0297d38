// `npm run bench:loading`: how long large configs take to start and to reload.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Axon } from '@axon/testing/standalone';
import { residentMb } from '../proc.js';
import { format, median } from '../report.js';
import { manyRoutes } from '../scenarios.js';

const RELOADS = 3;

async function timed(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

const dir = mkdtempSync(join(tmpdir(), 'axon-loading-'));
process.on('exit', () => rmSync(dir, { recursive: true, force: true }));

console.log('| Routes | Start ms | Start MB | Reload ms |\n| --- | --- | --- | --- |');
for (const count of [10, 10_000, 100_000]) {
  const config = `listen_addr = "127.0.0.1:0"\n${manyRoutes(count, '127.0.0.1:8080')}`;
  const axon = new Axon(config, { dir });
  const figures = [count, await timed(() => axon.ready()), residentMb(axon.pid)];
  const reloads = [];
  while (reloads.length < RELOADS) reloads.push(await timed(() => axon.reload()));
  await axon.stop();
  console.log(`| ${[...figures, median(reloads)].map((figure) => format(figure)).join(' | ')} |`);
}
