import {
  freePort,
  request,
  startAxon,
  startCollector,
  startEcho,
  startOrigin,
} from '@axon/testing';
import { expect, it } from 'vitest';

const TRACE = '0af7651916cd43dd8448eb211c80319c';
const PARENT = 'b7ad6b7169203331';
const headers = { traceparent: `00-${TRACE}-${PARENT}-01`, tracestate: 'a=1' };
/** With so long a delay, only a flush sends spans. */
const env = { OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json', OTEL_BSP_SCHEDULE_DELAY: '600000' };

const config = (port, target, endpoint?) => `
listen_addr = "127.0.0.1:${port}"
[routes."/api"]
target = "${target}"
${endpoint ? `[tracing]\nendpoint = "${endpoint}"` : ''}
`;

const terminate = async (axon) => (await axon.stop(30_000)).code;

it('joins a trace, logs its id, and flushes the spans on SIGTERM', async () => {
  const [echo, collector] = [await startEcho(), await startCollector()];
  const axon = await startAxon(config(await freePort(), echo.url, collector.url), { env });
  await request(`${axon.url}/api/users?token=secret`, { headers });
  const line = await axon.waitForLog({ path: '/api/users' });
  expect(line.trace_id).toBe(TRACE);
  expect(collector.posts).toEqual([]);

  expect(await terminate(axon)).toBe(0);
  const [server, client] = collector.spans.toSorted((a, b) => a.kind - b.kind);
  expect(collector.spans).toHaveLength(2);
  expect(server).toMatchObject({
    name: 'GET /api',
    traceId: TRACE,
    parentSpanId: PARENT,
    attributes: { 'http.response.status_code': 200, 'axon.request_id': line.request_id },
    resource: { 'service.name': 'axon' },
  });
  expect(client).toMatchObject({
    parentSpanId: server.spanId,
    attributes: { 'http.response.status_code': 200, 'server.port': echo.port },
  });
  expect(echo.requests[0].headers).toMatchObject({
    traceparent: `00-${TRACE}-${client.spanId}-01`,
    tracestate: 'a=1',
  });
  expect(JSON.stringify(collector.spans)).not.toContain('secret');
});

it('is switched on by the environment alone', async () => {
  const [echo, collector] = [await startEcho(), await startCollector()];
  const axon = await startAxon(config(await freePort(), echo.url), {
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url },
  });
  await request(`${axon.url}/api`);
  const { trace_id } = await axon.waitForLog({ path: '/api' });
  await terminate(axon);
  expect(collector.posts.map(({ url }) => url)).toEqual(['/v1/traces']);
  expect(collector.posts[0].body.includes(Buffer.from(trace_id, 'hex'))).toBe(true);
});

it.each(['not configured', 'disabled'])(
  'forwards trace fields untouched when %s',
  async (state) => {
    const [echo, collector] = [await startEcho(), await startCollector()];
    const disabled = state === 'disabled';
    const axon = await startAxon(config(await freePort(), echo.url, disabled && collector.url), {
      env: { OTEL_SDK_DISABLED: String(disabled) },
    });
    await request(`${axon.url}/api`, { headers });
    expect(echo.requests[0].headers).toMatchObject(headers);
    expect(await axon.waitForLog({ path: '/api' })).not.toHaveProperty('trace_id');
  },
);

it('sends a request that spans a reload to the collector it began with', async () => {
  const held = [];
  const origin = await startOrigin(({ url }, response) =>
    url.endsWith('/slow') ? held.push(response) : response.end(),
  );
  const [port, first, second] = [await freePort(), await startCollector(), await startCollector()];
  const axon = await startAxon(config(port, origin.url, first.url), { env });
  const slow = request(`${axon.url}/api/slow`);
  await expect.poll(() => held.length).toBe(1);
  const reload = await axon.reload(config(port, origin.url, second.url));
  expect(reload.msg).toBe('config reloaded');
  await request(`${axon.url}/api/quick`);
  held[0].end();
  await slow;

  const paths = ({ spans }) => spans.flatMap(({ attributes }) => attributes['url.path'] ?? []);
  await expect.poll(() => paths(first)).toEqual(['/api/slow']);
  await terminate(axon);
  expect(paths(second)).toEqual(['/api/quick']);
});

it('serves, warns and exits when the collector never answers', async () => {
  const [echo, silent] = [await startEcho(), await startOrigin(() => undefined)];
  const axon = await startAxon(config(await freePort(), echo.url, silent.url), { env });
  expect((await request(`${axon.url}/api`)).status).toBe(200);
  expect(await terminate(axon)).toBe(0);
  expect(axon.logs.filter(({ msg }) => msg === 'spans could not be exported')).toHaveLength(1);
});
