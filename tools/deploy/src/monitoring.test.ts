import { join } from 'node:path';
import { describeWith, freePort, makeCertificate, request, runProgram } from '@axon/testing';
import { startAxon, startEcho, startPostgres, startPrometheus, startRedis } from '@axon/testing';
import { startOrigin, tempDir, writeFiles } from '@axon/testing';
import { expect, it } from 'vitest';
import { pathOf, read, readYaml, TOKEN } from './files.fixture.js';

const dashboard = JSON.parse(read('monitoring/dashboard.json'));
const queries = dashboard.panels.flatMap(({ targets = [] }) => targets);
const rules = readYaml('monitoring/alerts.yml')[0].groups.flatMap((group) => group.rules);

/** The Compose file's config, with TLS and a failing upstream added. Gives a round of traffic. */
async function startGateway(ADMIN_ADDR) {
  const app = await startEcho();
  // It passes its health checks, so that requests reach it and are retried.
  const broken = await startOrigin(({ url, socket }, response) =>
    url === '/' ? response.end() : socket.destroy(),
  );
  const [redis, postgres] = await Promise.all([startRedis(), startPostgres()]);
  const { cert, certPath, keyPath } = makeCertificate(tempDir());
  const LISTEN_ADDR = `127.0.0.1:${await freePort()}`;
  const config = `${read('compose/axon/axon.toml')}
[routes."/broken"]
target = "${broken.url}"
retry = { attempts = 2, delay = "1ms" }
circuit_breaker = { failure_threshold = 10, timeout = "30s" }
[tls]
cert_path = "${certPath}"
key_path = "${keyPath}"
`;
  const stores = { REDIS_URL: redis.url, REDIS_TIMEOUT: '5s', DATABASE_URL: postgres.url };
  const env = { ...stores, LISTEN_ADDR, ADMIN_ADDR, AXON_ADMIN_TOKEN: TOKEN, APP_URL: app.url };
  await startAxon(config, { env });

  let round = 0;
  return async () => {
    for (const path of ['/', `/new/${round++}`, '/broken']) {
      await request(`https://${LISTEN_ADDR}${path}`, { tls: { ca: cert } });
    }
  };
}

/** The Compose file's scrape job, pointed at `target`. */
function scrapeJob(target) {
  const dir = tempDir();
  writeFiles(dir, { token: TOKEN });
  const [job] = readYaml('compose/prometheus.yml')[0].scrape_configs;
  const authorization = { ...job.authorization, credentials_file: join(dir, 'token') };
  return { ...job, authorization, static_configs: [{ targets: [target] }] };
}

describeWith(['promtool'], 'promtool', () => {
  it.each([
    ['check config --syntax-only', 'compose/prometheus.yml'],
    ['check rules --lint-fatal', 'monitoring/alerts.yml'],
    ['test rules', 'monitoring/alerts.test.yml'],
  ])('%s %s', async (command, file) => {
    const { code, stdout, stderr } = await runProgram('promtool', [
      ...command.split(' '),
      pathOf(file),
    ]);
    expect(code, stdout + stderr).toBe(0);
  });
});

it('has a unit test in which each alert is quiet, and one in which it fires', () => {
  const cases = readYaml('monitoring/alerts.test.yml')[0].tests.flatMap((t) => t.alert_rule_test);
  for (const { alert } of rules) {
    const own = cases.filter(({ alertname }) => alertname === alert);
    const outcomes = new Set(own.map(({ exp_alerts }) => exp_alerts.length > 0));
    expect(outcomes, alert).toEqual(new Set([true, false]));
  }
});

describeWith(['prometheus', 'redis-server', 'postgres', 'openssl'], 'after real traffic', () => {
  it('has data for every query of the dashboard, and every metric of the alerts', async () => {
    const instance = `127.0.0.1:${await freePort()}`;
    const sendTraffic = await startGateway(instance);
    const prometheus = await startPrometheus([scrapeJob(instance)]);
    const variables = { job: 'axon', instance, __rate_interval: '2m' };
    const ask = (expr) => prometheus.samples(expr.replace(/\$(\w+)/g, (_, key) => variables[key]));

    // A panel needs a number, on a series that has the labels of its legend.
    async function draws({ expr, legendFormat }) {
      const names = legendFormat.match(/(?<={{)\w+/g) ?? [];
      return (await ask(expr)).some(
        ({ labels, value }) => Number.isFinite(value) && names.every((name) => name in labels),
      );
    }
    const pickers = dashboard.templating.list
      .filter(({ type }) => type === 'query')
      .map(({ query }) => /^label_values\((.*), (\w+)\)$/.exec(query))
      .map(([, expr, label]) => ({ expr, legendFormat: `{{${label}}}` }));
    // Each on its own too, since an `or` or a quiet alert would hide a misspelt name.
    const selectors = [...queries, ...rules]
      .flatMap(({ expr }) => expr.match(/\b(axon_\w+|up\b)({.*?})?/g))
      .map((expr) => ({ expr, legendFormat: '' }));

    let empty = [...queries, ...pickers, ...selectors];
    async function stillEmpty() {
      await sendTraffic();
      const drawn = await Promise.all(empty.map(draws));
      empty = empty.filter((_query, index) => !drawn[index]);
      return empty.map(({ expr }) => expr);
    }
    await expect.poll(stillEmpty, { timeout: 45_000, interval: 1000 }).toEqual([]);

    const errorShare = dashboard.panels.find(({ title }) => title === 'Share of 5xx by route');
    const shares = await ask(errorShare.targets[0].expr);
    expect(Object.fromEntries(shares.map(({ labels, value }) => [labels.path, value]))).toEqual({
      '/': 0,
      '/broken': 1,
    });
  }, 120_000);
});
