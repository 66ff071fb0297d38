import { join } from 'node:path';
import { FakeClock, fakePorts } from '@axon/core/testing';
import { makeCertificate, tempDir } from '@axon/testing';
import { vi } from 'vitest';
import { Archive } from './archive.js';
import { createDiskStorage } from './disk-storage.js';
import { Renewal } from './renewal.js';

export const DAY = 86_400_000;

/** A renewal on a real folder and a fake clock. `answer` plays the CA, and sends nothing. */
export function renewalOf(domains, { dir = tempDir(), shared = undefined } = {}) {
  const clock = new FakeClock(Date.now());
  const ports = { ...fakePorts(), clock, random: { next: () => 0 } };
  const config = { domains, cacheDir: join(dir, 'cache'), directory: 'https://ca.test/dir' };
  const archive = new Archive(config, createDiskStorage(config.cacheDir), shared, ports.logger);
  const orders = [];
  const ca = { answer: ({ domains: names }) => makeCertificate(dir, { names, days: 90 }) };
  const placeOrder = async (request) => {
    orders.push({ at: clock.now(), domains: request.domains });
    return ca.answer(request);
  };
  const renewal = new Renewal({ ...ports, config, archive, placeOrder, onChange: () => undefined });
  const setTimer = vi.spyOn(clock, 'setTimer');
  const settled = () => renewal.running;
  return {
    ...{ ...ports, dir, config, archive, ca, orders, renewal },
    start: () => (renewal.start(), settled()),
    /** Runs the check that is planned next. */
    next: () => (clock.advance(setTimer.mock.lastCall[0]), settled()),
    /** Runs the one check that falls due in this time. */
    after: (ms) => (clock.advance(ms), settled()),
  };
}
