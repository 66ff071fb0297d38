import { Gateway } from '@axon/core';
import { fakePorts, gatewayConfig } from '@axon/core/testing';
import { expect, test } from 'vitest';
import { Channel } from './channel.js';
import { followPrimary } from './follower.js';
import { deliver, quiet } from './link.fixture.js';
import { Pool } from './pool.js';

/** A pool whose workers live in this process. A config is known by its shutdown timeout. */
async function setUp() {
  const ports = fakePorts();
  const { clock } = ports;
  const workers = [];
  const hooks = { prepare: () => undefined };
  const spawn = (slot, events) => {
    const worker = { slot, live: undefined, pending: false, hung: false, alive: true };
    const channel = new Channel(deliver((message) => worker.hung || events.message(message)));
    const end = (cause) => {
      if (worker.alive) events.ended(cause);
      worker.alive = false;
    };
    const service = {
      async prepare({ shutdownTimeoutMs }) {
        hooks.prepare(worker);
        worker.pending = true;
        return {
          commit: () => Object.assign(worker, { live: shutdownTimeoutMs, pending: false }),
          rollback: () => void (worker.pending = false),
        };
      },
      stop: async () => undefined,
    };
    void followPrimary(channel, { services: [service], clock, addresses: () => [] }).then(
      () => worker.hung || end('exit code 0'),
    );
    const kill = () => end('SIGKILL');
    workers.push(Object.assign(worker, { kill }));
    return { pid: workers.length, send: deliver((message) => channel.receive(message)), kill };
  };
  const gateway = new Gateway([new Pool({ ...ports, spawn, hubs: [] })], clock);
  const apply = (version, count = 2) =>
    gateway.apply(gatewayConfig({ shutdownTimeoutMs: version, workers: count }));
  const pass = async (ms) => {
    await quiet();
    clock.advance(ms);
    await quiet();
  };
  const versions = () =>
    workers.filter(({ alive }) => alive).map(({ live, pending }) => (pending ? 'pending' : live));
  await apply(1);
  return { ...ports, gateway, workers, hooks, apply, pass, versions };
}

test('a reload has reached every worker when it resolves', async () => {
  const { apply, versions } = await setUp();
  await apply(2);
  expect(versions()).toEqual([2, 2]);
});

test('one refusal rolls all back, and ends the workers that were added for it', async () => {
  const { apply, hooks, versions } = await setUp();
  hooks.prepare = ({ slot }) => {
    if (slot === 1) throw new Error('no such file');
  };
  await expect(apply(2, 3)).rejects.toThrow('no such file');
  await quiet();
  expect(versions()).toEqual([1, 1]);
});

test('a worker that hangs fails the reload, and is replaced on the old config', async () => {
  const { apply, workers, pass, versions } = await setUp();
  workers[1].hung = true;
  const outcome = apply(2).catch(String);
  await pass(31_000);
  expect(await outcome).toMatch(/worker 1 ended: it did not answer for 30 s/);
  await pass(100);
  expect(versions()).toEqual([1, 1]);
});

test('a worker that dies after it has prepared is replaced on the new config', async () => {
  const { apply, workers, pass, versions } = await setUp();
  let live = 1;
  Object.defineProperty(workers[0], 'live', {
    get: () => live,
    set(version) {
      live = version;
      workers[1].kill();
    },
  });
  await apply(2);
  await pass(100);
  expect(versions()).toEqual([2, 2]);
  expect(workers).toHaveLength(3);
});

test('the back-off doubles up to 10 s, and starts afresh after a steady run', async () => {
  const { workers, hooks, pass, logger, versions } = await setUp();
  const delays = () => logger.lines.flatMap(({ retryMs }) => retryMs ?? []);
  hooks.prepare = () => {
    throw new Error('broken');
  };
  workers[0].kill();
  await quiet();
  while (delays().length < 9) await pass(delays().at(-1));
  expect(delays()).toEqual([100, 200, 400, 800, 1600, 3200, 6400, 10_000, 10_000]);

  hooks.prepare = () => undefined;
  await pass(10_000);
  expect(versions()).toEqual([1, 1]);
  await pass(30_000);
  workers.at(-1).kill();
  await quiet();
  expect(delays().at(-1)).toBe(100);
});

test('stopping replaces no worker, and kills one that does not leave', async () => {
  const { gateway, workers, pass, versions } = await setUp();
  workers[0].kill();
  workers[1].hung = true;
  await quiet();
  const stopped = gateway.stop();
  await pass(3001);
  await stopped;
  expect([versions(), workers.length]).toEqual([[], 2]);
});
