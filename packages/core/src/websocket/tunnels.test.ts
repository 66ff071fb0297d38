import { describe, expect, it } from 'vitest';
import { heapGrowth } from '../rate-limit/heap.fixture.js';
import { OWN_CLOSE_WAIT_MS, PEER_CLOSE_WAIT_MS } from './tunnel.js';
import {
  BINARY,
  CLOSE,
  closeFrame,
  CONTINUATION,
  FakeChannel,
  frame,
  openTunnel,
  PING,
  PONG,
  TEXT,
  webSocketConfig,
} from './wire.fixture.js';

const masked = { masked: true };
const opcodes = (channel) => channel.frames.map(({ opcode }) => opcode);
const closes = (meter, code) => meter.value('axon_websocket_close_codes_total', String(code));
const answerPing = (channel) => channel.send(frame(PONG, channel.frames.at(-1).payload));
const DIRECTIONS = [
  ['client', 'upstream'],
  ['upstream', 'client'],
];

describe('metrics', () => {
  it('count whole messages and payload bytes by direction', () => {
    const { client, upstream, meter } = openTunnel();
    client.send(frame(TEXT, 'ab', { fin: false }), frame(PING, 'p'), frame(CONTINUATION, 'cd'));
    upstream.send(frame(BINARY, 'xyz'), frame(3));
    const messages = (...labels) => meter.value('axon_websocket_messages_total', ...labels);
    expect([messages('ingress', 'text'), messages('ingress', 'ping')]).toEqual([1, 1]);
    expect([messages('egress', 'binary'), messages('egress', 'other')]).toEqual([1, 1]);
    expect(meter.value('axon_websocket_bytes_total', 'ingress')).toBe(5);
    expect(meter.value('axon_websocket_bytes_total', 'egress')).toBe(3);
    expect(meter.value('axon_websocket_connections_total')).toBe(1);
  });

  it('bound the close codes that get a series', () => {
    const { ports, tunnels, meter, client } = openTunnel();
    client.send(frame(CLOSE));
    const codes = [0, 2999, 65_535, ...Array.from({ length: 100 }, (_, index) => 4000 + index)];
    for (const code of codes) openTunnel({}, ports, tunnels).client.send(closeFrame(code, masked));
    const counts = [1005, 'other', 4063, 4064, '4xxx'].map((code) => closes(meter, code));
    expect(counts).toEqual([1, 3, 1, undefined, 36]);
  });
});

describe.each(DIRECTIONS)('from the %s', (from, to) => {
  function open(config?) {
    const tunnel = openTunnel(config);
    return { ...tunnel, sender: tunnel[from], receiver: tunnel[to] };
  }

  it('reading pauses until the other side has room', () => {
    const { sender, receiver } = open();
    receiver.full = true;
    sender.send(frame(TEXT, 'a'));
    receiver.send(frame(TEXT, 'b'));
    expect([sender.paused, receiver.paused]).toEqual([true, false]);
    receiver.drain();
    expect(sender.paused).toBe(false);
  });

  it('a close handshake passes untouched, and frees everything', () => {
    const { sender, receiver, meter, tunnels, clock } = open({ pingIntervalMs: 1000 });
    sender.send(closeFrame(4001, masked));
    clock.advance(5000);
    receiver.send(frame(TEXT, 'last'), closeFrame(1000));
    expect(receiver.received).toEqual(closeFrame(4001, masked));
    expect(opcodes(sender)).toEqual([TEXT, CLOSE]);
    expect([sender.ended, receiver.ended]).toEqual([true, true]);
    sender.destroy();
    receiver.destroy();
    expect([4001, 1000, 1006].map((code) => closes(meter, code))).toEqual([
      1,
      undefined,
      undefined,
    ]);
    expect([tunnels.size, clock.pendingTimers]).toEqual([0, 0]);
  });

  it('an unanswered close is cut off, though data keeps coming', () => {
    const { sender, receiver, clock, tunnels } = open();
    sender.send(closeFrame(1000));
    clock.advance(PEER_CLOSE_WAIT_MS - 1);
    receiver.send(frame(TEXT, 'more'));
    expect(tunnels.size).toBe(1);
    clock.advance(1);
    expect([sender.destroyed, receiver.destroyed, tunnels.size]).toEqual([true, true, 0]);
  });

  it('a lost connection ends the other without a close frame, and unblocks it', () => {
    const { sender, receiver, meter } = open();
    sender.full = true;
    receiver.send(frame(TEXT, 'a'));
    sender.destroy();
    expect(receiver).toMatchObject({ ended: true, destroyed: false, paused: false, writes: [] });
    expect(closes(meter, 1006)).toBe(1);
  });

  it.each([
    ['a frame too big', { maxFrameSize: 4 }, frame(TEXT, '12345').subarray(0, 2), 1009],
    ['a message too big', { maxMessageSize: 6 }, frame(CONTINUATION, '567'), 1009],
    ['a long control frame', {}, frame(PING, Buffer.alloc(126)), 1002],
    ['a fragmented control frame', {}, frame(PING, '', { fin: false }), 1002],
    ['an impossible length', {}, Buffer.from('827f8000000000000000', 'hex'), 1002],
  ])('%s closes both ways and goes no further', (_what, config, bad, code) => {
    const { sender, receiver, client, upstream, meter } = open(config);
    sender.send(frame(TEXT, 'full'), frame(TEXT, '1234', { fin: false }), bad, frame(TEXT, 'x'));
    expect(opcodes(receiver)).toEqual([TEXT, TEXT, CLOSE]);
    expect([sender.closeCodes, receiver.closeCodes]).toEqual([[code], [code]]);
    expect([client.frames.at(-1).masked, upstream.frames.at(-1).masked]).toEqual([false, true]);
    expect(closes(meter, code)).toBe(1);
  });

  it('silence after a ping is death', () => {
    const { sender, receiver, clock } = open({ pingIntervalMs: 1000 });
    clock.advance(1000);
    answerPing(receiver);
    clock.advance(1000);
    expect([sender.destroyed, receiver.destroyed]).toEqual([true, false]);
    expect(receiver.closeCodes).toEqual([1001]);
  });

  it('silence under back-pressure is not death, and queues no pings', () => {
    const { sender, receiver, clock, tunnels } = open({ pingIntervalMs: 1000 });
    clock.advance(1000);
    receiver.full = true;
    sender.send(frame(TEXT, 'a'));
    clock.advance(60_500);
    receiver.drain();
    clock.advance(500);
    expect(opcodes(receiver)).toEqual([PING, TEXT, PING]);
    expect([sender.closeCodes, tunnels.size]).toEqual([[], 1]);
  });

  it('a frame under way finishes before a ping or a close', () => {
    const { sender, receiver, clock, tunnels } = open({ pingIntervalMs: 1000 });
    const bytes = frame(TEXT, 'whole');
    sender.send(bytes.subarray(0, 4));
    clock.advance(1000);
    sender.send(bytes.subarray(4), bytes.subarray(0, 4));
    tunnels.closeAll();
    receiver.send(closeFrame(1000));
    sender.send(bytes.subarray(4), bytes);
    expect(opcodes(receiver)).toEqual([TEXT, PING, TEXT, CLOSE]);
    expect([receiver.closeCodes, sender.closeCodes]).toEqual([[1001], [1001]]);
    expect([receiver.ended, sender.ended]).toEqual([true, false]);
  });
});

describe('timers', () => {
  it('keep pongs to their own pings back, and do not count them as activity', () => {
    const { client, upstream, clock } = openTunnel({ pingIntervalMs: 1000, idleTimeoutMs: 2500 });
    for (const wait of [1000, 1000]) {
      clock.advance(wait);
      [client, upstream].forEach(answerPing);
    }
    clock.advance(500);
    expect(opcodes(client)).toEqual([PING, PING, CLOSE]);
    expect(upstream.frames.map((each) => each.masked)).toEqual([true, true, true]);
  });

  it('count traffic either way against idleness', () => {
    const { client, upstream, clock } = openTunnel({ idleTimeoutMs: 1000 });
    for (const channel of [client, upstream, client]) {
      clock.advance(999);
      channel.send(frame(PONG, 'theirs'));
    }
    clock.advance(999);
    expect(opcodes(client)).toEqual([PONG]);
    clock.advance(1);
    expect([client.closeCodes, upstream.closeCodes]).toEqual([[1001], [1001]]);
  });

  it('end a busy tunnel at its maximum duration', () => {
    const { client, clock } = openTunnel({ maxDurationMs: 1000, idleTimeoutMs: 600 });
    clock.advance(500);
    client.send(frame(TEXT, 'a'));
    clock.advance(499);
    expect(client.closeCodes).toEqual([]);
    clock.advance(1);
    expect(client.frames[0].payload.toString('utf8', 2)).toBe('Maximum duration reached');
  });

  it('are not set when all are off', () => {
    expect(openTunnel().clock.pendingTimers).toBe(0);
  });
});

describe('shutdown', () => {
  it('closes open and later tunnels once, and cuts those that do not answer', () => {
    const first = openTunnel();
    const { tunnels, ports, clock } = first;
    tunnels.closeAll();
    const later = openTunnel({}, ports, tunnels);
    tunnels.closeAll();
    for (const { client, upstream } of [first, later]) {
      expect([client.closeCodes, upstream.closeCodes]).toEqual([[1001], [1001]]);
    }
    clock.advance(OWN_CLOSE_WAIT_MS);
    expect([tunnels.size, clock.pendingTimers]).toEqual([0, 0]);
  });

  it('sends no second close frame into a handshake under way', () => {
    const { client, upstream, tunnels } = openTunnel();
    client.send(closeFrame(1000, masked));
    tunnels.closeAll();
    upstream.send(closeFrame(1000));
    expect([client.closeCodes, upstream.closeCodes]).toEqual([[1001], [1000]]);
    expect([client.ended, upstream.ended]).toEqual([true, true]);
  });
});

it('keeps under 2 kB for each of 10,000 idle tunnels', async ({ annotate }) => {
  const { ports, tunnels } = openTunnel();
  const config = webSocketConfig({ pingIntervalMs: 30_000, idleTimeoutMs: 60_000 });
  const channel = new FakeChannel();
  const growth = heapGrowth(() => {
    for (let count = 0; count < 10_000; count += 1) tunnels.open(config, '', channel, channel);
  });
  await annotate(`${Math.round(growth / 10_000)} bytes each`);
  expect([tunnels.size, ports.clock.pendingTimers]).toEqual([10_001, 10_000]);
  expect(growth / 10_000).toBeLessThan(2000);
});
