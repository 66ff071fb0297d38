import { describeWith, runProgram, sumMetric } from '@axon/testing';
import { register } from 'prom-client';
import { expect, it, onTestFinished } from 'vitest';
import { createMetrics } from './index.js';

const hits = { name: 'axon_hits_total', help: 'Hits.', labels: ['path', 'method'] };
const open = { name: 'axon_open', help: 'Open things.', labels: [] };
const wait = { name: 'axon_wait_seconds', help: 'Waits.', labels: ['path'] };

function setUp() {
  const metrics = createMetrics();
  onTestFinished(() => metrics.close());
  const scrape = async () => (await metrics.render()).text;
  const read = async (name, labels?) => sumMetric(await scrape(), name, labels);
  return { metrics, scrape, read };
}

it('shares a family by name and a series by label values', async () => {
  const { metrics, read } = setUp();
  metrics.counter(hits).with('a,b', 'c').add(2);
  metrics.counter(hits).with('a,b', 'c').add(3);
  metrics.counter(hits).with('a', 'b,c').add(7);
  expect(await read(hits.name, { path: 'a,b' })).toBe(5);
  expect(await read(hits.name)).toBe(12);
});

it('sets and moves a gauge', async () => {
  const { metrics, scrape } = setUp();
  const gauge = metrics.gauge(open).with();
  gauge.set(5);
  gauge.add(-2);
  expect(await scrape()).toContain('# TYPE axon_open gauge\naxon_open 3\n');
});

it('counts a value in every bucket from its own bound up', async () => {
  const { metrics, read } = setUp();
  const histogram = metrics.histogram(wait).with('/');
  for (const seconds of [0, 0.5, 0.75, 1000, NaN]) histogram.observe(seconds);
  const bounds = ['0.00025', '0.25', '0.5', '1', '60', '+Inf'];
  const counts = await Promise.all(bounds.map((le) => read('axon_wait_seconds_bucket', { le })));
  expect(counts).toEqual([1, 1, 2, 3, 3, 4]);
  expect(await read('axon_wait_seconds_sum')).toBe(1001.25);
  expect(await read('axon_wait_seconds_count')).toBe(4);
});

it('does not bring back a removed series that is still held', async () => {
  const { metrics, scrape } = setUp();
  const held = metrics.counter(hits).with('/old', 'GET');
  metrics.counter(hits).remove('/old', 'GET');
  held.add(1);
  expect(await scrape()).not.toContain('/old');
});

it('refuses a wrong number of labels, and one name for two types', () => {
  const { metrics } = setUp();
  expect(() => metrics.counter(hits).with('/')).toThrow('takes 2 label values, not 1');
  expect(() => metrics.gauge(hits)).toThrow(hits.name);
});

it('keeps no global state', async () => {
  setUp().metrics.counter(hits).with('/', 'GET').add(1);
  expect(await setUp().scrape()).not.toContain(hits.name);
  expect(register.getMetricsAsArray()).toEqual([]);
});

it('reports the process', async () => {
  const { read } = setUp();
  const cpuSeconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;
  expect(await read('axon_process_resident_memory_bytes')).toBeGreaterThan(10e6);
  expect(await read('axon_nodejs_heap_size_used_bytes')).toBeGreaterThan(1e6);
  const before = cpuSeconds();
  const reported = await read('axon_process_cpu_seconds_total');
  expect(reported).toBeGreaterThan(before - 0.001);
  expect(reported).toBeLessThan(cpuSeconds() + 0.001);
});

it.runIf(process.platform === 'linux')('reports descriptors', async () => {
  const { read } = setUp();
  const used = await read('axon_process_open_fds');
  expect(used).toBeGreaterThanOrEqual(3);
  expect(await read('axon_process_max_fds')).toBeGreaterThan(used);
});

it('sees a stalled event loop', async () => {
  const { read } = setUp();
  const stallAndRead = async () => {
    await new Promise((resolve) => setTimeout(resolve, 30));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    await new Promise((resolve) => setTimeout(resolve, 30));
    return read('axon_nodejs_eventloop_lag_max_seconds');
  };
  await expect.poll(stallAndRead).toBeGreaterThan(0.08);
});

describeWith(['promtool'], 'promtool', () => {
  it('accepts the page, whatever is in the labels', async () => {
    const { metrics, scrape } = setUp();
    const hostile = '/"a"\\\n} 1 é';
    metrics.counter(hits).with(hostile, 'GET').add(1);
    metrics.histogram(wait).with(hostile).observe(0.1);
    metrics.gauge(open);
    const input = await scrape();
    expect(sumMetric(input, hits.name, { path: hostile })).toBe(1);
    const outcome = await runProgram('promtool', ['check', 'metrics'], { input });
    expect(outcome).toMatchObject({ code: 0, stderr: '' });
  });
});
