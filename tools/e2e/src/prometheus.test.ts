import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  describeWith,
  freePort,
  REPO_ROOT,
  request,
  runProgram,
  startAxon,
  startEcho,
  startPrometheus,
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

/** The text of each file under `folder` whose path matches. */
function textsOf(folder, pattern) {
  const root = join(REPO_ROOT, folder);
  return readdirSync(root, { recursive: true, encoding: 'utf8' })
    .filter((name) => pattern.test(name))
    .map((name) => readFileSync(join(root, name), 'utf8'));
}

/** Names that a file spells out, and those that its `define` puts a prefix before. */
function metricsIn(source) {
  const whole = source.match(/(?<=')axon_\w+(?=')/g) ?? [];
  const [, prefix] = /name: `(axon_\w*)\${/.exec(source) ?? [];
  if (!prefix) return whole;
  return [...whole, ...source.match(/(?<=define\(\s*')\w+/g).map((end) => prefix + end)];
}

it('lists every metric that the source defines in the docs', () => {
  const code = /(?<!\.test|\.fixture)\.ts$/;
  const defined = ['packages', 'apps'].flatMap((dir) => textsOf(dir, code)).flatMap(metricsIn);
  expect(defined).toEqual(expect.arrayContaining(['axon_requests_total', 'axon_cache_hits_total']));
  const listed = textsOf('docs', /\.md$/).flatMap((page) => page.match(/(?<=`)axon_\w+/g) ?? []);
  expect(defined.filter((name) => !listed.includes(name))).toEqual([]);
});

describeWith(['prometheus', 'promtool'], 'Prometheus', () => {
  it('scrapes the gateway and answers queries about its traffic', async () => {
    const { axon, echo } = await gatewayAfterTraffic();
    const job = { job_name: 'axon', static_configs: [{ targets: [`127.0.0.1:${axon.port}`] }] };
    const { values: query } = await startPrometheus([job]);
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
