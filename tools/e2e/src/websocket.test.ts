import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { RawClient } from '@axon/testing';
import { describe, expect, it } from 'vitest';
import { closing, echoed, startGateway } from './websocket.fixture.js';

const MB = 1024 * 1024;
const HANDSHAKE =
  'GET /ws HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n' +
  `Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: ${'A'.repeat(22)}==\r\n\r\n`;
const closeCodes = async (...sockets) =>
  (await Promise.all(sockets.map(closing))).map(([code]) => code);

describe.each([
  ['ws', false],
  ['wss', true],
])('over %s', (_scheme, secure) => {
  it('relays text, fragments, large frames and pings, and counts them', async () => {
    const { axon, connect } = await startGateway('type = "websocket"', { secure });
    const { client, peer } = await connect();
    expect(String(await echoed(client, 'héllo'))).toBe('héllo');
    client.send('one ', { fin: false });
    client.ping('between');
    expect(String((await once(client, 'pong'))[0])).toBe('between');
    expect(String(await echoed(client, 'two'))).toBe('one two');
    const large = randomBytes(8 * MB);
    expect(large.equals(await echoed(client, large))).toBe(true);
    peer.ping('back');
    expect(String((await once(peer, 'pong'))[0])).toBe('back');

    const ingress = { direction: 'ingress' };
    const texts = { ...ingress, opcode: 'text' };
    expect(await axon.metric('axon_websocket_messages_total', texts)).toBe(2);
    expect(await axon.metric('axon_websocket_bytes_total', ingress)).toBe(8 * MB + 24);
    expect(await axon.metric('axon_websocket_connections_total')).toBe(1);
  });

  it('negotiates a subprotocol and permessage-deflate end to end', async () => {
    const route = 'subprotocols = ["chat", "v2"]\nmax_message_size = "10KB"';
    const { connect, refusal } = await startGateway(route, { secure, perMessageDeflate: true });
    const { client } = await connect({ protocols: ['other', 'v2', 'chat'] });
    expect([client.protocol, client.extensions]).toEqual(['v2', 'permessage-deflate']);
    expect(await echoed(client, 'a'.repeat(MB))).toHaveLength(MB);
    expect((await refusal({ protocols: ['other'] })).status).toBe(400);
  });

  it('carries close codes and lost connections both ways, and frees the requests', async () => {
    const { axon, connect } = await startGateway('', { secure });
    for (const side of ['client', 'peer']) {
      const clean = await connect();
      clean[side].close(4001, side);
      const ends = await Promise.all([clean.client, clean.peer].map(closing));
      expect(ends).toEqual(Array(2).fill([4001, side]));
      const cut = await connect();
      cut[side].terminate();
      expect(await closeCodes(cut.client, cut.peer)).toEqual([1006, 1006]);
    }
    for (const code of [4001, 1006]) {
      expect(await axon.metric('axon_websocket_close_codes_total', { code })).toBe(2);
    }
    // The scrape itself may be counted.
    await expect.poll(() => axon.metric('axon_active_requests')).toBeLessThanOrEqual(1);
    await expect.poll(() => axon.metric('axon_active_connections')).toBe(1);
  });

  it.each([
    ['client', 'peer', 'egress'],
    ['peer', 'client', 'ingress'],
  ])('holds back for a slow %s, then delivers every byte', async (slow, fast, direction) => {
    const { axon, connect } = await startGateway('', { secure });
    const ends = await connect();
    let received = 0;
    ends[slow].removeAllListeners('message').on('message', (data) => (received += data.length));
    ends[slow].pause();
    const chunk = Buffer.alloc(MB);
    for (let count = 0; count < 64; count += 1) ends[fast].send(chunk);
    ends[fast].close(1000);

    const readings = [];
    const hasStalled = async () => {
      readings.unshift(await axon.metric('axon_websocket_bytes_total', { direction }));
      return readings[0] > 0 && readings[0] === readings[5];
    };
    await expect.poll(hasStalled).toBe(true);
    expect(readings[0]).toBeLessThan(48 * MB);
    ends[slow].resume();
    expect([await closeCodes(ends[slow]), received]).toEqual([[1000], 64 * MB]);
  });

  it('closes with 1001 on SIGTERM, and exits 0', async () => {
    const { axon, connect } = await startGateway('', { secure });
    const { client, peer } = await connect();
    axon.signal('SIGTERM');
    expect(await closeCodes(client, peer)).toEqual([1001, 1001]);
    expect((await axon.exited).code).toBe(0);
  });
});

describe('a handshake', () => {
  it("gets the upstream's 401 with its body, and both sockets close", async () => {
    const verifyClient = (_info, done) => done(false, 401, 'No token');
    const { axon, server } = await startGateway('', { verifyClient });
    const upstreamClosed = once(server, 'connection').then(([socket]) => once(socket, 'close'));
    const client = await RawClient.connect(axon.port);
    client.send(HANDSHAKE);
    expect(await client.untilClosed()).toMatch(/^HTTP\/1.1 401 .*\r\n\r\nNo token$/s);
    await upstreamClosed;
  });

  it('is rate limited', async () => {
    const { connect, refusal } = await startGateway('rate_limit = { requests = 1, period = "1h" }');
    await connect();
    const headers = { 'ratelimit-remaining': '0', 'retry-after': expect.any(String) };
    expect(await refusal()).toMatchObject({ status: 429, headers });
  });

  it('is checked for its origin and version', async () => {
    const { connect, refusal } = await startGateway('allowed_origins = ["https://app.test"]');
    await connect({ origin: 'https://app.test' });
    expect((await refusal({ origin: 'https://other.test' })).status).toBe(403);
    expect((await refusal({ protocolVersion: 8 })).status).toBe(426);
  });
});

describe('limits', () => {
  it('close with 1009 on a frame or message that is too big', async () => {
    const { connect } = await startGateway('max_frame_size = 100\nmax_message_size = 150');
    const first = await connect();
    expect(await echoed(first.client, Buffer.alloc(100))).toHaveLength(100);
    first.client.send(Buffer.alloc(4 * MB));
    expect(await closeCodes(first.client, first.peer)).toEqual([1009, 1009]);
    const second = await connect();
    second.peer.send(Buffer.alloc(100), { fin: false });
    second.peer.send(Buffer.alloc(51));
    expect(await closeCodes(second.client, second.peer)).toEqual([1009, 1009]);
  });

  it.each([
    ['idle_timeout_secs = 1', 'Idle timeout'],
    ['max_duration = "1s"', 'Maximum duration reached'],
  ])('close with 1001 under %s', async (route, reason) => {
    const { client } = await (await startGateway(route)).connect();
    expect(await closing(client)).toEqual([1001, reason]);
  });

  it('ping both ends, and drop a client that does not answer', async () => {
    const { connect } = await startGateway('ping_interval = "1s"');
    const { client, peer } = await connect({ autoPong: false });
    const closed = closing(peer);
    await Promise.all([once(client, 'ping'), once(peer, 'ping')]);
    expect(await closed).toEqual([1001, 'Ping not answered']);
  });
});

it('stays open, and keeps its place, through reloads', async () => {
  const { axon, config, connect, refusal } = await startGateway('max_connections = 1');
  const { client, peer } = await connect();
  const other = '[routes."/other"]\ntype = "respond"';
  const reloaded = { msg: 'config reloaded' };
  expect(await axon.reload(`${config}\n${other}`)).toMatchObject(reloaded);
  expect((await refusal()).status).toBe(503);
  client.close();
  await closing(peer);
  await axon.waitForLog({ status: 101 });

  const next = await connect();
  expect(await axon.reload(`listen_addr = "127.0.0.1:0"\n${other}`)).toMatchObject(reloaded);
  expect(String(await echoed(next.client, 'route gone'))).toBe('route gone');
});

it('outlives every HTTP timeout while it is quiet', async () => {
  const { connect } = await startGateway(`
    timeouts = { connect = "2s", response = "2s", idle = "1s" }
    max_duration = "4s"
    [limits]
    header_timeout = "2s"
    idle_timeout = "1s"
  `);
  const { client } = await connect();
  expect(await closing(client)).toEqual([1001, 'Maximum duration reached']);
});

it('relays frames that arrive together with the handshake, both ways', async () => {
  const route = 'rate_limit = { requests = 2, period = "1h" }';
  const { axon, upstream } = await startGateway(route);
  upstream.on('headers', (_headers, { socket }) => socket.cork());
  upstream.on('connection', (peer, { socket }) => {
    peer.send('greeting');
    socket.uncork();
  });
  const client = (await RawClient.connect(axon.port)).send(`${HANDSHAKE}\x81\x85\0\0\0\0early`);
  const received = await client.until('early');
  expect(received).toMatch(/^HTTP\/1.1 101 .*RateLimit-Remaining: 1\r\n/s);
  expect(received.split('\r\n\r\n')[1]).toBe('\x81\x08greeting\x81\x05early');
});
