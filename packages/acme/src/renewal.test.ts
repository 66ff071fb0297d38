import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWith, makeCertificate, tempDir } from '@axon/testing';
import { expect, test, vi } from 'vitest';
import { Refusal } from './authority.js';
import { createDiskStorage } from './disk-storage.js';
import { DAY, renewalOf } from './issuer.fixture.js';
import { keysFor } from './records.js';

const MINUTE = 60_000;
const failWith = (error) => () => Promise.reject(error);
const gaps = (orders) => orders.slice(1).map(({ at }, index) => at - orders[index].at);

describeWith(['openssl'], 'renewal', () => {
  test('is due with a third of the lifetime left, and failing it drops nothing', async () => {
    const { start, after, orders, ca, renewal, meter } = renewalOf(['a.test']);
    await start();
    const issued = renewal.issued();
    ca.answer = failWith(new Error('down'));
    await after(59.9 * DAY);
    expect(orders).toHaveLength(1);
    await after(0.2 * DAY);
    expect(orders).toHaveLength(2);
    expect(renewal.issued()).toEqual(issued);
    expect(meter.value('axon_acme_orders_total', 'success')).toBe(1);
    expect(meter.value('axon_acme_orders_total', 'failure')).toBe(1);
  });

  test.each([
    ['an outage', new Error('down'), [1000, 2000, 4000, 8000]],
    ['a refusal', new Refusal('no'), [1, 4, 16, 64, 256, 360, 360].map((n) => n * MINUTE)],
    ['Retry-After', new Refusal('wait', { retryAfterMs: 90 * MINUTE }), [90 * MINUTE]],
  ])('backs off after %s', async (_, error, expected) => {
    const { start, next, orders, ca } = renewalOf(['a.test']);
    ca.answer = failWith(error);
    await start();
    while (orders.length <= expected.length) await next();
    expect(gaps(orders)).toEqual(expected);
  });

  test.each([
    [undefined, 1],
    [DAY, 0],
  ])('after a refusal with Retry-After %s, a restart places %i orders', async (wait, count) => {
    const first = renewalOf(['a.test']);
    first.ca.answer = failWith(new Refusal('no', { retryAfterMs: wait }));
    await first.start();
    const second = renewalOf(['a.test'], { dir: first.dir });
    await second.start();
    expect(second.orders).toHaveLength(count);
  });

  test('a refused domain costs the others one certificate, however often it is tried', async () => {
    const { start, next, orders, ca, renewal } = renewalOf(['a.test', 'bad.test']);
    const issue = ca.answer;
    const refuse = failWith(new Refusal('no', { domains: ['bad.test'] }));
    ca.answer = (request) => (request.domains.includes('bad.test') ? refuse() : issue(request));
    await start();
    await next();
    expect(orders.map(({ domains }) => domains.length)).toEqual([2, 1, 2]);
    expect(renewal.issued().map(({ domain }) => domain)).toEqual(['a.test']);
  });

  test('a certificate that is unusable, or due at once, starts no loop of orders', async () => {
    const { start, next, orders, ca, dir, renewal, clock } = renewalOf(['a.test']);
    const other = makeCertificate(dir, { names: ['other.test'] });
    const own = makeCertificate(dir, { names: ['a.test'] });
    const answers = [other, { ...own, key: other.key }, { cert: '<html>', key: own.key }, own, own];
    ca.answer = () => answers.shift();
    clock.advance(70 * DAY);
    await start();
    while (orders.length < 3) await next();
    expect(renewal.issued()).toEqual([]);
    while (orders.length < 5) await next();
    expect(gaps(orders)).toEqual([1, 4, 16, 64].map((n) => n * MINUTE));
  });

  test('damaged and lost copies are written again from memory', async () => {
    const shared = createDiskStorage(tempDir());
    const { start, next, orders, config } = renewalOf(['a.test'], { shared });
    await start();
    const keys = keysFor(config);
    const path = join(config.cacheDir, keys.certificate('a.test'));
    const whole = readFileSync(path, 'utf8');
    writeFileSync(path, 'garbage');
    rmSync(join(config.cacheDir, keys.spare('a.test')));
    await shared.remove(keys.certificate('a.test'));
    await next();
    expect(readFileSync(path, 'utf8')).toBe(whole);
    expect(await shared.read(keys.certificate('a.test'))).toBe(whole);
    expect(orders).toHaveLength(1);
  });

  test('nothing is ordered that could not be stored', async () => {
    const { start, orders, config, logger } = renewalOf(['a.test']);
    writeFileSync(config.cacheDir, 'a file, not a folder');
    await start();
    expect(orders).toEqual([]);
    expect(logger.lines.at(-1)).toMatchObject({
      level: 'error',
      cause: expect.stringContaining('ENOTDIR'),
    });
  });

  test('stopping cancels the order, withdraws its challenge and frees the lock', async () => {
    const { start, ca, renewal, archive, clock, logger } = renewalOf(['a.test']);
    ca.answer = async ({ publish, signal }) => {
      const aborted = new Promise((resolve) => signal.addEventListener('abort', resolve));
      await publish('token', 'answer');
      await aborted;
      signal.throwIfAborted();
    };
    void start();
    await vi.waitUntil(async () => (await archive.challenge('token')) === 'answer', 20_000);
    await renewal.stop();
    expect(await archive.challenge('token')).toBeUndefined();
    expect(await archive.lock(30_000)).toBeDefined();
    expect(clock.pendingTimers).toBe(0);
    expect(logger.lines.filter(({ level }) => level === 'error')).toEqual([]);
  });
});
