import { join } from 'node:path';
import {
  describeWith,
  freePort,
  request,
  runProgram,
  startAxon,
  startEcho,
  startProgram,
  tempDir,
  writeFiles,
} from '@axon/testing';
import { expect, it } from 'vitest';

async function gatewayAfterTraffic() {
  const echo = await startEcho();
  const axon = await startAxon(`
listen_addr = "127.0.0.1:${await freePort()}"
[routes."/api"]
target = "${echo.url}"
`);
  for (const id of [1, 2, 3]) await request(`${axon.url}/api/users/${id}`);
  echo.status = 500;
  await request(`${axon.url}/api/users`, { method: 'POST', body: 'x' });
  await request(`${axon.url}/nowhere`);
  return { axon, echo };
}

/** Gives a function from a PromQL query to the values of its result. */
async function startPrometheus(targetPort) {
  const dir = tempDir();
  const address = `127.0.0.1:${await freePort()}`;
  const job = { job_name: 'axon', static_configs: [{ targets: [`127.0.0.1:${targetPort}`] }] };
  const config = { global: { scrape_interval: '1s' }, scrape_configs: [job] };
  writeFiles(dir, { 'prometheus.yml': JSON.stringify(config) });
  const prometheus = await startProgram('prometheus', [
    `--config.file=${join(dir, 'prometheus.yml')}`,
    `--storage.tsdb.path=${join(dir, 'data')}`,
    `--web.listen-address=${address}`,
  ]);
  await prometheus.waitForOutput(/ready to receive web requests/);
  return async (query) => {
    const reply = await request(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`);
    return reply.json().data.result.map(({ value }) => Number(value[1]));
  };
}

describeWith(['prometheus', 'promtool'], 'Prometheus', () => {
  it('scrapes the gateway and answers queries about its traffic', async () => {
    const { axon, echo } = await gatewayAfterTraffic();
    const query = await startPrometheus(axon.port);
    await expect.poll(() => query('up'), { timeout: 45_000, interval: 200 }).toEqual([1]);

    expect(await query('axon_requests_total{path="/api",method="GET",status="200"}')).toEqual([3]);
    expect(await query('axon_requests_total{path="/api",method="POST",status="500"}')).toEqual([1]);
    expect(await query('sum(axon_requests_total{status="404"})')).toEqual([1]);
    expect(await query('axon_requests_total{path=~".*(users|nowhere).*"}')).toEqual([]);
    const backend = `{backend="${echo.url}"}`;
    expect(await query(`sum(axon_backend_requests_total${backend})`)).toEqual([4]);
    expect(await query(`sum(axon_backend_request_duration_seconds_count${backend})`)).toEqual([4]);
    expect(await query(`axon_backend_health_status${backend}`)).toEqual([1]);

    const buckets = 'sum by (le) (axon_request_duration_seconds_bucket{path="/api"})';
    expect((await query(`histogram_quantile(0.5, ${buckets})`))[0]).toBeGreaterThan(0);
    expect((await query('axon_process_resident_memory_bytes'))[0]).toBeGreaterThan(10e6);
  });

  it('finds nothing to object to in the page', async () => {
    const { axon } = await gatewayAfterTraffic();
    const { text, headers } = await request(`${axon.url}/metrics`);
    expect(headers['content-type']).toMatch(/^text\/plain; version=0\.0\.4/);
    expect(text).not.toMatch(/^(?!axon_|#|$)/m);
    const outcome = await runProgram('promtool', ['check', 'metrics'], { input: text });
    expect(outcome).toMatchObject({ code: 0, stderr: '' });
  });
});
