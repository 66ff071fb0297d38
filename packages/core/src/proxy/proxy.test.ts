import { describe, expect, it } from 'vitest';
import { Failure } from '../failure.js';
import { getField } from '../http/fields.js';
import { proxyAction, proxyRoute, startTraffic } from '../runtime/traffic.fixture.js';
import { FakeBody, routeConfig, upstreamConfig } from '../testing/index.js';
import { MAX_REPLAY_BYTES } from './replayable-body.js';

const start = (options, targets = ['http://a', 'http://b']) =>
  startTraffic({ routes: [proxyRoute('/', targets, options)] });
const fail = (sent, code) => sent.handler.error(new Failure(code, 'at 10.1.2.3'));
const named = (...names) => names.map((name) => upstreamConfig([`http://${name}`], { name }));

describe('relaying', () => {
  it("sends the target's Host, or the client's when asked to", async () => {
    for (const [preserveHost, authority] of [
      [false, 'a'],
      [true, 'example.com'],
    ]) {
      const t = await start({ action: { preserveHost } });
      t.ask({ target: '/x?a=1;2&b=&b=%20+&c' });
      expect(t.sent[0].request).toMatchObject({ authority, target: '/x?a=1;2&b=&b=%20+&c' });
    }
  });

  it('removes hop-by-hop fields from the response, and gives it one request id', async () => {
    const t = await start();
    const { response } = t.ask();
    t.sent[0]
      .connect()
      .reply(200, [
        ...['X-Hop', '1', 'Connection', 'x-hop', 'Keep-Alive', 'timeout=5', 'Set-Cookie', 'a'],
        ...['Transfer-Encoding', 'chunked', 'x-request-id', 'theirs', 'Set-Cookie', 'b'],
      ]);
    expect(response.headers).toEqual([
      'Set-Cookie',
      'a',
      'Set-Cookie',
      'b',
      'X-Request-Id',
      expect.stringMatching(/^id-/),
    ]);
  });

  it('refuses a transfer coding that it cannot pass on', async () => {
    const t = await start();
    const { response } = t.ask();
    t.sent[0].connect().handler.head(200, ['Transfer-Encoding', 'gzip, chunked']);
    expect([response.status, t.sent[0].cancelled]).toEqual([502, true]);
  });

  it('pauses the upstream for a slow client, and does not time it out meanwhile', async () => {
    const timeouts = { connectMs: 1, responseMs: 100, idleMs: 100 };
    const t = await start({ upstream: { timeouts } });
    const { response } = t.ask();
    const { handler } = t.sent[0].connect();
    response.full = true;
    handler.head(200, []);
    expect(handler.data(Buffer.from('x'))).toBe(false);
    t.clock.advance(10_000);
    response.drain();
    expect([t.sent[0].resumed, response.ending]).toEqual([1, undefined]);
    t.clock.advance(100);
    expect(response.ending).toBe('aborted');
  });

  it('answers 504 when the target neither reads nor replies in time', async () => {
    const t = await start();
    const { response } = t.ask({ method: 'PUT', body: new FakeBody().push('x') });
    t.sent[0].accepting = false;
    t.sent[0].connect();
    t.clock.advance(60_000);
    expect([response.status, t.sent.length, t.sent[0].cancelled]).toEqual([504, 1, true]);
  });

  it('ends the upstream request when the client leaves, and blames no target', async () => {
    const circuitBreaker = { failureThreshold: 1, timeoutMs: 60_000 };
    const t = await start({ upstream: { circuitBreaker } }, ['http://a']);
    const exchange = t.ask();
    t.sent[0].connect();
    exchange.close();
    expect(t.sent[0].cancelled).toBe(true);
    expect(t.logger.accessEntries[0].status).toBe(499);
    expect([t.meter.value('axon_active_requests'), t.clock.pendingTimers]).toEqual([0, 0]);
    t.ask();
    expect(t.sent).toHaveLength(2);
  });

  it('answers 503 with Retry-After when every breaker is open', async () => {
    const circuitBreaker = { failureThreshold: 1, timeoutMs: 60_000 };
    const t = await start({ upstream: { circuitBreaker } }, ['http://a']);
    t.ask();
    t.sent[0].connect().reply(500);
    const { response } = t.ask();
    expect([response.status, response.header('retry-after')]).toEqual([503, '60']);
  });

  it('counts down Max-Forwards, and stops a request that goes round in a loop', async () => {
    const t = await start();
    t.ask({ method: 'OPTIONS', headers: { 'max-forwards': '3' } });
    expect(getField(t.sent[0].request.headers, 'max-forwards')).toBe('2');
    expect(t.ask({ method: 'OPTIONS', headers: { 'max-forwards': '0' } }).response.status).toBe(
      200,
    );
    const via = Array(10).fill('1.1 axon').join(', ');
    expect(t.ask({ headers: { via } }).response.status).toBe(508);
    expect(t.sent).toHaveLength(1);
  });
});

describe('retries', () => {
  it('gives the next target the whole body of a POST that was never sent', async () => {
    const t = await start();
    const big = 'x'.repeat(MAX_REPLAY_BYTES * 3);
    t.ask({ method: 'POST', body: FakeBody.of(big) });
    fail(t.sent[0], 'upstream_connect_failed');
    expect(t.sent[1].connect()).toMatchObject({ host: 'b', uploaded: big, uploadEnded: true });
  });

  it.each(['upstream_closed', 'upstream_stale_connection'])(
    'never resends a POST after %s, and tells the client no address',
    async (code) => {
      const t = await start();
      const { response } = t.ask({ method: 'POST', body: FakeBody.of('pay') });
      fail(t.sent[0].connect(), code);
      expect([response.status, response.text, t.sent.length]).toEqual([502, 'Bad Gateway', 1]);
    },
  );

  it('replays a small PUT from its start, with what arrived between attempts', async () => {
    const t = await start({ upstream: { retry: { attempts: 2, delayMs: 50 } } });
    const body = new FakeBody().push('one ');
    t.ask({ method: 'PUT', body });
    fail(t.sent[0].connect(), 'upstream_closed');
    body.push('two ').push('three').finish();
    expect(t.sent).toHaveLength(1);
    t.clock.advance(50);
    expect(t.sent[1].connect()).toMatchObject({ uploaded: 'one two three', uploadEnded: true });
  });

  it('does not replay a PUT that has outgrown the buffer', async () => {
    const t = await start();
    const body = FakeBody.of('x'.repeat(MAX_REPLAY_BYTES + 1));
    const { response } = t.ask({ method: 'PUT', body });
    fail(t.sent[0].connect(), 'upstream_closed');
    expect([response.status, t.sent.length]).toEqual([502, 1]);
  });

  it('resends once on a new connection after a stale one, even with retries off', async () => {
    const t = await start({ upstream: { retry: { attempts: 1, delayMs: 0 } } });
    const { response } = t.ask();
    fail(t.sent[0].connect(), 'upstream_stale_connection');
    expect(t.sent[1]).toMatchObject({ host: 'a', request: { freshConnection: true } });
    fail(t.sent[1].connect(), 'upstream_stale_connection');
    expect([response.status, t.sent.length]).toEqual([502, 2]);
  });

  it('stops at the number of attempts, each on another target', async () => {
    const t = await start({}, ['http://a', 'http://b', 'http://c', 'http://d']);
    const { response } = t.ask();
    for (const sent of t.sent) fail(sent, 'upstream_connect_failed');
    expect([response.status, t.sent.length]).toEqual([502, 3]);
    expect(new Set(t.sent.map(({ host }) => host)).size).toBe(3);
  });

  it('does not multiply an outage', async () => {
    const t = await start();
    for (let count = 0; count < 5000; count += 1) {
      t.ask();
      for (let at = t.sent.length - 1; at < t.sent.length; at += 1) {
        fail(t.sent[at].connect(), 'upstream_closed');
      }
    }
    expect(t.sent.length).toBeGreaterThan(5000);
    expect(t.sent.length).toBeLessThan(8000);
  });

  it('cuts a response that breaks off, and does not retry it', async () => {
    const t = await start();
    const { response } = t.ask();
    t.sent[0].connect().handler.head(200, []);
    fail(t.sent[0], 'upstream_closed');
    await response.done;
    expect([response.ending, t.sent.length]).toEqual(['aborted', 1]);
    expect(t.logger.accessEntries[0]).toMatchObject({ status: 200, failure: 'upstream_closed' });
  });

  it('drops a waiting retry when the client leaves', async () => {
    const t = await start({ upstream: { retry: { attempts: 2, delayMs: 50 } } });
    const exchange = t.ask();
    fail(t.sent[0], 'upstream_connect_failed');
    exchange.close();
    t.clock.advance(50);
    expect(t.sent).toHaveLength(1);
  });
});

describe('destinations', () => {
  const startWith = (key, destination, overrides) =>
    startTraffic({
      upstreams: named('one', 'two'),
      routes: [routeConfig(key, { action: proxyAction(destination, overrides) })],
    });
  const mirrored = (percent) =>
    startWith('/', { kind: 'named', name: 'one' }, { mirror: { upstream: 'two', percent } });
  const countFor = (t, host) => t.sent.filter((sent) => sent.host === host).length;

  it('dispatches by name, and answers 404 for an unknown one', async () => {
    const t = await startWith('/v1/{service}', { kind: 'dispatch', template: '{service}' });
    t.ask({ target: '/v1/tw%6f/x' });
    expect(t.sent[0].host).toBe('two');
    expect(t.ask({ target: '/v1/constructor' }).response.status).toBe(404);
  });

  it('splits by weight', async () => {
    const shares = [
      { upstream: 'one', weight: 90 },
      { upstream: 'two', weight: 10 },
    ];
    const t = await startWith('/', { kind: 'split', shares });
    for (let count = 0; count < 2000; count += 1) t.ask();
    expect(countFor(t, 'two') / 2000).toBeCloseTo(0.1, 1);
  });

  it('mirrors a body once it is whole, and the mirror cannot touch the real request', async () => {
    const t = await mirrored(100);
    const { response } = t.ask({
      method: 'POST',
      body: new FakeBody().push('a').push('b').finish(),
    });
    t.sent[0].connect();
    expect(t.sent[1].connect()).toMatchObject({ host: 'two', uploaded: 'ab', uploadEnded: true });
    fail(t.sent[1], 'upstream_closed');
    t.sent[0].reply();
    await response.done;
    expect([response.status, response.text]).toEqual([200, 'ok']);
    expect(t.meter.value('axon_mirror_requests_total', '/', 'failed')).toBe(1);
  });

  it('mirrors only its share, and no more at once than its bound', async () => {
    const t = await mirrored(10);
    for (let count = 0; count < 1000; count += 1) t.ask();
    expect(countFor(t, 'two') / 1000).toBeCloseTo(0.1, 1);
    for (let count = 0; count < 4000; count += 1) t.ask();
    expect([countFor(t, 'one'), countFor(t, 'two')]).toEqual([5000, 256]);
  });
});
