import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { tempDir, writeFiles } from '@axon/testing';
import { afterEach, expect, it, vi } from 'vitest';
import { startPlugin } from './index.js';

afterEach(() => void vi.useRealTimers());

const logger = () => ({ debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() });

function configFor(source, file = 'p.mjs') {
  const dir = tempDir();
  writeFiles(dir, { [file]: source });
  const digest = createHash('sha256').update(source).digest('hex');
  return { name: 'p', path: join(dir, file), digest, options: { list: [] }, timeoutMs: 50 };
}

it.each([
  ['export const onRequest = () => {};', 'its default export must be an object'],
  ['export default () => {};', 'its default export must be an object'],
  ['export default {};', 'has no hook'],
  ['export default { onRequest: true };', '"onRequest" must be a function'],
  ['throw new Error("at the top");', 'at the top'],
])('refuses %s', async (source, cause) => {
  const starting = startPlugin(configFor(source), logger());
  await expect(starting).rejects.toThrow(new RegExp(`^plugins.p.module: cannot load .*${cause}`));
});

it('refuses a file that is not the one that was validated', async () => {
  const config = { ...configFor('export default { init() {} };'), digest: 'another' };
  await expect(startPlugin(config, logger())).rejects.toThrow('changed while it was being loaded');
});

it('gives the plugin its own options, and logs a dispose that throws', async () => {
  const log = logger();
  const config = configFor(`export default {
    init: ({ options }) => options.list.push(1),
    dispose() { throw 'stuck'; },
  };`);
  const running = await startPlugin(config, log);
  expect([running.context.state, config.options]).toEqual([1, { list: [] }]);
  await running.stop();
  expect(log.error).toHaveBeenCalledWith('plugin dispose failed', { cause: 'stuck', plugin: 'p' });
});

it('gives up on a slow init, and disposes of it if it finishes after all', async () => {
  const log = logger();
  const config = configFor(`export default {
    init: ({ log }) => new Promise((resolve) => (log.info('began'), setTimeout(resolve, 60000))),
    dispose: ({ log }) => log.warn('disposed'),
  };`);
  const began = new Promise((resolve) => log.info.mockImplementation(resolve));
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const outcome = startPlugin(config, log).catch((error) => error.message);
  await began;
  await vi.advanceTimersByTimeAsync(10_000);
  expect(await outcome).toBe('plugins.p: init failed: not finished after 10000 ms');
  await vi.advanceTimersByTimeAsync(50_000);
  expect(log.warn).toHaveBeenCalledWith('disposed', { plugin: 'p' });
});
