import { expect, it } from 'vitest';
import { FakeClock } from '../testing/index.js';
import { ListeningBus } from './listening-bus.js';
import { eventsOf, realPorts } from './stores.fixture.js';

async function setUp() {
  const ports = { ...realPorts(), clock: new FakeClock() };
  const server = { frozen: false, full: false, sent: [], lines: [] };
  const answer = () => new Promise((resolve) => server.frozen || resolve(undefined));
  const bus = new ListeningBus(ports, {
    name: 'test',
    address: 'here',
    purgedTier: 'shared',
    create(heard, lost) {
      const line = {
        heard,
        lost,
        closed: false,
        open: answer,
        ping: answer,
        close: () => (line.closed = true),
        async send(payload) {
          if (server.full) throw new Error('full');
          server.sent.push(payload);
          heard(payload);
        },
      };
      server.lines.push(line);
      return line;
    },
  });
  await bus.started;
  const pass = async (ms) => {
    for (let left = ms; left > 0; left -= 50) {
      ports.clock.advance(50);
      await new Promise(setImmediate);
    }
  };
  return { ...ports, bus, server, pass, events: eventsOf(bus) };
}

const tag = (name) => ({ kind: 'tag', tag: String(name) });

it('reports a frozen server within two seconds, once, and comes back', async () => {
  const { bus, server, pass, events, meter } = await setUp();
  server.frozen = true;
  await pass(2000);
  expect(events).toEqual(['listening', 'gap']);
  expect(meter.value('axon_cache_purge_listening', 'test')).toBe(0);
  await pass(20_000);
  server.frozen = false;
  await pass(6000);
  expect(events).toEqual(['listening', 'gap', 'listening']);
  expect(server.lines.filter(({ closed }) => !closed)).toHaveLength(1);
  expect(bus.purgedTier).toBeUndefined();
});

it('skips its own purges, and logs bad ones sparingly', async () => {
  const { bus, server, events, logger } = await setUp();
  await bus.publish(tag('mine'));
  for (const payload of ['?', '??', '{"tag":"theirs"}']) server.lines[0].heard(payload);
  expect(events).toEqual(['listening', tag('theirs')]);
  expect(logger.lines.filter(({ message }) => message === 'purge ignored')).toHaveLength(1);
});

it('sends again what it could not, and hears that itself', async () => {
  const { bus, server, pass, events } = await setUp();
  server.full = true;
  await expect(bus.publish(tag('a'))).rejects.toThrow('full');
  await pass(500);
  server.full = false;
  await pass(500);
  expect(events).toEqual(['listening', tag('a')]);
});

it('sends one purge of everything after too many were missed', async () => {
  const { bus, server, pass } = await setUp();
  server.lines[0].lost('cut');
  await Promise.allSettled(Array.from({ length: 1500 }, (_, index) => bus.publish(tag(index))));
  await pass(500);
  expect(server.sent).toEqual(['{"v":1,"prefix":"/"}']);
});

it('leaves no connection or timer once closed', async () => {
  const { bus, server, pass, clock } = await setUp();
  bus.close();
  server.lines[0].lost('closed');
  await pass(1000);
  expect(server.lines).toMatchObject([{ closed: true }]);
  expect(clock.pendingTimers).toBe(0);
});
