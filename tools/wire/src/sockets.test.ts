import { once } from 'node:events';
import { existsSync, linkSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FakeClock } from '@axon/core/testing';
import { freePort, listen, RawClient, rawRequest, tempDir } from '@axon/testing';
import { configOf, GET, GET_AND_CLOSE, hold, listenerAt, reply, serve } from './gateway.fixture.js';

const statusAt = (port: number) =>
  rawRequest(port, GET_AND_CLOSE).then(
    (text) => text.slice(9, 12),
    (error) => error.code,
  );
const onPath = (path: string) => ({
  listeners: [listenerAt(0, { address: { kind: 'unix', path } })],
});

test('a listener is announced once, and describes its connections', async () => {
  const gateway = await serve();
  await gateway.reload({});
  const { url, port } = gateway;
  expect(gateway.logger.lines).toEqual([
    { level: 'info', message: 'listening', listener: 'main', url },
  ]);
  const { socket } = await gateway.send(GET);
  expect((await gateway.next()).connection).toEqual({
    ...{ listenerId: 'main', peerAddress: '127.0.0.1', peerPort: socket.localPort },
    ...{ localPort: port, secure: false },
  });
  expect(gateway.connections()).toBe(1);
});

test('a stale socket file is replaced; a live one and any other file are not', async () => {
  const [live, stale, file] = ['live', 'stale', 'file'].map((name) => join(tempDir(), name));
  const other = createServer().listen(live);
  await once(other, 'listening');
  writeFileSync(file, 'keep');
  await expect(serve(reply, onPath(live))).rejects.toThrow('already in use');
  await expect(serve(reply, onPath(file))).rejects.toThrow('not a socket');
  await expect(serve(reply, onPath(file + 'x'.repeat(108)))).rejects.toThrow('longer than');
  expect(readFileSync(file, 'utf8')).toBe('keep');
  linkSync(live, stale);
  await once(other.close(), 'close');
  const gateway = await serve(reply, onPath(stale));
  await new RawClient(connect(stale)).send(GET).until('ok');
  expect((await gateway.next()).connection).toMatchObject({ peerAddress: 'unix', localPort: 0 });
  await gateway.listeners.stop(0);
  expect(existsSync(stale)).toBe(false);
});

test('the PROXY protocol is required, and taken only from trusted peers', async () => {
  const listeners = [listenerAt(0, { proxyProtocol: true })];
  const request = `PROXY TCP4 192.0.2.1 192.0.2.2 5 80\r\n${GET_AND_CLOSE}`;
  const gateway = await serve(reply, { listeners, trustedProxies: ['127.0.0.0/8'] });
  expect(await rawRequest(gateway.port, request)).toContain('200 OK');
  expect(await rawRequest(gateway.port, GET)).toBe('');
  await gateway.reload({ listeners, trustedProxies: ['10.0.0.0/8'] });
  expect(await rawRequest(gateway.port, request)).toBe('');
  await gateway.reload({ trustedProxies: ['127.0.0.0/8'] });
  expect(await rawRequest(gateway.port, request)).toMatch(/^HTTP\/1.1 400/);
  expect(gateway.exchanges.map(({ connection }) => connection)).toMatchObject([
    { peerAddress: '192.0.2.1', peerPort: 5, localPort: 80 },
  ]);
});

test('past max_connections a client gets 503, until there is room', async () => {
  const gateway = await serve(reply, { limits: { maxConnections: 1 } });
  const first = await gateway.send(GET);
  await first.until('ok');
  expect(await statusAt(gateway.port)).toBe('503');
  first.socket.destroy();
  await expect.poll(gateway.connections).toBe(0);
  expect(await statusAt(gateway.port)).toBe('200');
});

test.each([
  ['nothing', '', false],
  ['half a head', 'GET / HTTP/1.1\r\nHo', false],
  ['half a second head', `${GET}GET / HTTP/1.1\r\nHo`, false],
  ['half a PROXY header', 'PROXY TCP4', true],
])('a client that sends %s gets 408', async (_, bytes, proxyProtocol) => {
  const { port } = await serve(reply, {
    listeners: [listenerAt(0, { proxyProtocol })],
    trustedProxies: ['127.0.0.1'],
    limits: { headerTimeoutMs: 300, idleTimeoutMs: 0 },
  });
  expect(await rawRequest(port, bytes)).toMatch(/HTTP\/1.1 408.*Timeout\n$/s);
});

test('the idle timeout runs between requests only', async () => {
  const clock = new FakeClock();
  const gateway = await serve(hold, {}, clock);
  const client = await gateway.send(GET);
  const exchange = await gateway.next();
  clock.advance(3_600_000);
  reply(exchange);
  await expect.poll(() => gateway.closes).toEqual([true]);
  clock.advance(75_000);
  expect(await client.untilClosed()).toMatch(/200 OK.*ok$/s);
  await expect.poll(() => [gateway.connections(), clock.pendingTimers]).toEqual([0, 0]);
});

test('a refused client that never closes is dropped', async () => {
  const clock = new FakeClock();
  const gateway = await serve(reply, {}, clock);
  const socket = connect({ port: gateway.port, host: '127.0.0.1', allowHalfOpen: true });
  await new RawClient(socket).send('nonsense\r\n\r\n').until('400');
  clock.advance(4000);
  await expect.poll(gateway.connections).toBe(0);
  socket.destroy();
});

test('an added listener serves nothing before commit, and a removed one drains', async () => {
  const gateway = await serve(hold);
  const old = await gateway.send(GET);
  const running = await gateway.next();
  const port = await freePort();
  const change = await gateway.listeners.prepare(configOf({ listeners: [listenerAt(port)] }));
  const early = (await RawClient.connect(port)).send(GET);
  await gateway.send(GET);
  expect((await gateway.next()).connection.localPort).toBe(gateway.port);
  expect(gateway.connections()).toBe(2);
  change.commit();
  reply(await gateway.next(), 'new');
  await early.until('new');
  expect(await statusAt(gateway.port)).toBe('ECONNREFUSED');
  reply(running, 'old');
  expect(await old.untilClosed()).toMatch(/Connection: close\r\n\r\nold$/);
});

test('a taken port rejects the whole change', async () => {
  const gateway = await serve();
  const [free, { port: taken }] = [await freePort(), await listen(createServer())];
  const listeners = [listenerAt(free), listenerAt(taken, { id: 'extra' })];
  await expect(gateway.reload({ listeners })).rejects.toThrow(
    `listener "extra" cannot listen on 127.0.0.1:${taken}: the address is already in use`,
  );
  expect([await statusAt(gateway.port), await statusAt(free)]).toEqual(['200', 'ECONNREFUSED']);
});

test('a port moves to the wildcard address, and a rollback moves it back', async () => {
  const port = await freePort();
  const gateway = await serve(reply, { listeners: [listenerAt(port)] });
  const wide = { listeners: [listenerAt(port, {}, '0.0.0.0')] };
  await (await gateway.listeners.prepare(configOf(wide))).rollback();
  expect([gateway.listeners.addresses()[0].url, await statusAt(port)]).toEqual([
    gateway.url,
    '200',
  ]);
  await gateway.reload(wide);
  expect(gateway.listeners.addresses()).toEqual([{ id: 'main', url: `http://0.0.0.0:${port}` }]);
  expect(await statusAt(port)).toBe('200');
});

test('new limits reach new connections and leave open ones alone', async () => {
  const gateway = await serve();
  const big = `GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\nX: ${'a'.repeat(5000)}\r\n\r\n`;
  const open = await gateway.send(GET);
  await open.until('ok');
  await gateway.reload({ limits: { maxHeaderSize: 4096 } });
  expect(await rawRequest(gateway.port, big)).toMatch(/^HTTP\/1.1 431/);
  expect((await open.send(big).untilClosed()).match(/200 OK/g)).toHaveLength(2);
});

test('stop closes idle connections, finishes requests, and cuts the rest in time', async () => {
  const clock = new FakeClock();
  const gateway = await serve(hold, {}, clock);
  const [silent, idle] = [await gateway.send(''), await gateway.send(GET)];
  reply(await gateway.next());
  const busy = await gateway.send(GET);
  const running = await gateway.next();
  const stuck = await gateway.send(GET);
  await gateway.next();
  const stopped = gateway.listeners.stop(30_000);
  await Promise.all([silent.closed, idle.closed]);
  expect(await statusAt(gateway.port)).toBe('ECONNREFUSED');
  reply(running);
  expect(await busy.untilClosed()).toMatch(/Connection: close\r\n\r\nok$/);
  clock.advance(30_000);
  await stopped;
  expect([gateway.closes, gateway.connections()]).toEqual([[true, true, false], 0]);
  expect(await stuck.untilClosed()).toBe('');
});
