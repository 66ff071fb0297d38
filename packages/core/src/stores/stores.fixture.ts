import { randomUUID } from 'node:crypto';
import { cacheEntry } from '../cache/store-contract.fixture.js';
import { FakeLogger, FakeMeter } from '../testing/index.js';

export function realPorts() {
  const setTimer = (delayMs, onTime) => {
    const timer = setTimeout(onTime, delayMs).unref();
    return { cancel: () => clearTimeout(timer) };
  };
  return {
    clock: { now: () => performance.now(), wallTime: () => Date.now(), setTimer },
    random: { next: Math.random, id: randomUUID },
    logger: new FakeLogger(),
    meter: new FakeMeter(),
  };
}

/** Subscribes, and gives the list of all that the bus reports. */
export function eventsOf(bus) {
  const events = [];
  bus.subscribe({
    purged: (purge) => events.push(purge),
    gapStarted: () => events.push('gap'),
    gapEnded: () => events.push('listening'),
  });
  return events;
}

/** As version 1 was released. Later releases must still read it: add to it, never edit it. */
export const GOLDEN = {
  entry: cacheEntry('golden', {
    tags: ['red'],
    storedAtMs: 1_700_000_000_000,
    expiresAtMs: 4_000_000_000_000,
    head: { ...cacheEntry('').head, bornAtMs: 1_700_000_000_000 },
  }),
  id: 'dd56de4137951d9c92681b03416ec15f886b4482a27e3a517d32f085244cbe5d',
  labels: [
    '32a406fbe307a6b504f61b5d1513631c5cd625b95eee44780b4ceb3449423622',
    '808f33755c9dbc26f74af74b5b3b82fdda76774d85a12724b7870c9995d67276',
  ],
  bytes: Buffer.concat([
    Buffer.from('415843310000018f0000000e', 'hex'),
    Buffer.from(
      '{"id":"dd56de4137951d9c92681b03416ec15f886b4482a27e3a517d32f085244cbe5d",' +
        '"host":"example.com","target":"/golden","tags":["red"],"storedAtMs":1700000000000,' +
        '"expiresAtMs":4000000000000,"vary":[],"head":{"status":200,' +
        '"fields":["Content-Type","text/plain","X-Bytes","café"],"bornAtMs":1700000000000,' +
        '"lifetimeMs":60000,"revalidateWindowMs":0,"errorWindowMs":0,"mayServeStale":true,' +
        '"audience":"cookies"}}body of golden',
    ),
  ]),
  checksum: Buffer.from('0515e930', 'hex'),
};
