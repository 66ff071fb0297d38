import { join } from 'node:path';
import { writeFiles } from './axon.js';
import { freePort } from './free-port.js';
import { request } from './http-client.js';
import { startProgram } from './processes.js';
import { tempDir } from './temp-dir.js';

export interface Sample {
  readonly labels: Readonly<Record<string, string>>;
  readonly value: number;
}

interface QueryReply {
  readonly error?: string;
  readonly data: { result: { metric: Sample['labels']; value: [number, string] }[] };
}

export interface PrometheusServer {
  /** The result of an instant query. Rejects when Prometheus refuses it. */
  samples(query: string): Promise<Sample[]>;
  values(query: string): Promise<number[]>;
}

/** A real Prometheus that scrapes `jobs` every second, until the running test ends. */
export async function startPrometheus(jobs: readonly object[]): Promise<PrometheusServer> {
  const dir = tempDir();
  const address = `127.0.0.1:${await freePort()}`;
  const config = { global: { scrape_interval: '1s' }, scrape_configs: jobs };
  writeFiles(dir, { 'prometheus.yml': JSON.stringify(config) });
  const prometheus = await startProgram('prometheus', [
    `--config.file=${join(dir, 'prometheus.yml')}`,
    `--storage.tsdb.path=${join(dir, 'data')}`,
    `--web.listen-address=${address}`,
  ]);
  await prometheus.waitForOutput(/ready to receive web requests/);

  async function samples(query: string): Promise<Sample[]> {
    const reply = await request(
      `http://${address}/api/v1/query?query=${encodeURIComponent(query)}`,
    );
    const { error, data } = JSON.parse(reply.text) as QueryReply;
    if (error !== undefined) throw new Error(`${query}: ${error}`);
    return data.result.map(({ metric, value }) => ({ labels: metric, value: Number(value[1]) }));
  }
  return { samples, values: async (query) => (await samples(query)).map(({ value }) => value) };
}
