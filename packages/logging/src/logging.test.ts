import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gatewayConfig } from '@axon/core/testing';
import { tempDir } from '@axon/testing';
import fc from 'fast-check';
import { expect, it, onTestFinished, vi } from 'vitest';
import { entry } from './entry.fixture.js';
import { createLogging } from './index.js';

function setUp() {
  const path = join(tempDir(), 'log');
  const fd = openSync(path, 'a');
  onTestFinished(() => closeSync(fd));
  vi.setSystemTime('2026-03-04T05:06:07.089Z');
  onTestFinished(() => void vi.useRealTimers());
  const logging = createLogging({ fd });
  const prepare = (log) =>
    logging.prepare(gatewayConfig({ log: { ...gatewayConfig().log, ...log } }));
  const lines = async () => {
    await logging.stop(1000);
    return readFileSync(path, 'utf8').split('\n').slice(0, -1);
  };
  const records = async () => (await lines()).map((line) => JSON.parse(line));
  return { logging, prepare, lines, records };
}

it('writes JSON at info before any config', async () => {
  const { logging, records } = setUp();
  logging.debug('hidden');
  logging.info('100%s ready', { listenerId: 'web', tookMs: 3, absent: undefined, level: 'mine' });
  vi.setSystemTime('2026-03-04T05:06:08.000Z');
  logging.error('failed');
  expect(await records()).toEqual([
    {
      level: 'info',
      time: '2026-03-04T05:06:07.089Z',
      msg: '100%s ready',
      listener_id: 'web',
      took_ms: 3,
      level_: 'mine',
    },
    { level: 'error', time: '2026-03-04T05:06:08.000Z', msg: 'failed' },
  ]);
});

it('writes access lines at any level, in order with the others', async () => {
  const { logging, prepare, records } = setUp();
  (await prepare({ level: 'error' })).commit();
  logging.access(entry);
  logging.error('later');
  const [access, later] = await records();
  expect(access).toEqual({
    level: 'info',
    time: '2026-03-04T05:06:07.089Z',
    msg: 'request',
    request_id: 'id-1',
    trace_id: 'abc123',
    client: '192.0.2.1',
    protocol: 'h2',
    method: 'GET',
    host: 'example.com',
    path: '/a',
    status: 200,
    bytes: 12,
    duration_ms: 1.046,
    route: '/',
    backend: 'http://app.test',
    user_agent: 'curl/8',
  });
  expect(later.msg).toBe('later');
});

it('follows a reload only once it is committed', async () => {
  const { logging, prepare, lines } = setUp();
  await (await prepare({ level: 'debug' })).rollback();
  const change = await prepare({ level: 'debug', format: 'compact' });
  logging.debug('hidden');
  change.commit();
  logging.debug('shown', { cause: 'two words', count: 2 });
  logging.access({ ...entry, traceId: undefined, backend: undefined, failure: 'no_target' });
  expect(await lines()).toEqual([
    '05:06:07.089Z DEBUG shown cause="two words" count=2',
    '05:06:07.089Z INFO  GET example.com/a 200 12B 1.046ms client=192.0.2.1 route=/ failure=no_target request_id=id-1',
  ]);
});

const unit = fc.constantFrom(...'a "\\=%é😀\n\r\0\x1b\x7f\x9b\u2028\u202e');
const texts = fc.sample(fc.string({ unit, minLength: 1 }), { seed: 1, numRuns: 200 });

it.each(['json', 'compact'])('keeps any text inert and on its line in %s', async (format) => {
  const { logging, prepare, lines } = setUp();
  (await prepare({ format })).commit();
  for (const text of texts) {
    logging.warn(text, { text });
    logging.access({ ...entry, path: text, host: text, requestId: text, userAgent: text });
  }
  const written = await lines();
  expect(written).toHaveLength(texts.length * 2);
  expect(written.join('')).not.toMatch(/[\p{Cc}\u2028\u202e]/u);
});

it('gives any text back from JSON', async () => {
  const { logging, records } = setUp();
  for (const path of texts) {
    logging.info('seen', { path });
    logging.access({ ...entry, path });
  }
  expect((await records()).map(({ path }) => path)).toEqual(texts.flatMap((text) => [text, text]));
});

it('does not throw on a descriptor that is not open', async () => {
  const logging = createLogging({ fd: 987_654 });
  logging.error('lost');
  await expect(logging.stop(600_000)).resolves.toBeUndefined();
});
