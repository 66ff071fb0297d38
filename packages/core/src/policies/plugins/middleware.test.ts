import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { Failure } from '../../failure.js';
import { getField } from '../../http/fields.js';
import { proxyRoute, startTraffic } from '../../runtime/traffic.fixture.js';
import { FakeBody } from '../../testing/index.js';

const TIMEOUT_MS = 1000;
const settle = () => new Promise((resolve) => setImmediate(resolve));
const never = () => new Promise(() => undefined);
const fail = () => {
  throw new Error('no');
};

async function* upper(body) {
  for await (const chunk of body) yield chunk.toString().toUpperCase();
}

/** One proxied route behind the plugins, which are middlewares unless `route` says otherwise. */
async function start(hooksByName, route = { policies: { plugins: Object.keys(hooksByName) } }) {
  const plugins = Object.keys(hooksByName).map((name) => ({ name, timeoutMs: TIMEOUT_MS }));
  const starter = async ({ name }) => ({ hooks: hooksByName[name], context: {}, stop: vi.fn() });
  const traffic = await startTraffic(
    { plugins, routes: [proxyRoute('/', ['http://a', 'http://b'], route)] },
    { ports: { plugins: async () => starter } },
  );
  const send = async (request) => {
    const exchange = traffic.ask(request);
    const before = traffic.sent.length;
    await settle();
    const upstream = (traffic.sent[before] ?? traffic.sent.at(-1))?.connect();
    await settle();
    return { exchange, response: exchange.response, upstream };
  };
  const pass = async (ms) => {
    traffic.clock.advance(ms);
    await settle();
  };
  return { ...traffic, send, pass };
}

describe('request hooks', () => {
  it('run in order, and response hooks in reverse, even for an early answer', async () => {
    const order = [];
    const noting = (name, reply) => ({
      onRequest: () => (order.push(`>${name}`), reply),
      onResponse: () => void order.push(`<${name}`),
    });
    const { send, sent } = await start({
      a: noting('a'),
      b: noting('b'),
      c: noting('c', { status: 204, body: 'dropped' }),
      d: noting('d'),
    });
    const { response } = await send();
    expect(order).toEqual(['>a', '>b', '>c', '<b', '<a']);
    expect([response.status, response.text, sent]).toEqual([204, '', []]);
  });

  it.each([
    ['a throw', fail],
    ['a throw of something without text', () => Promise.reject(Object.create(null))],
    ['true', () => true],
    ['a 1xx', () => ({ status: 101 })],
    ['a body that is an object', () => ({ status: 200, body: {} })],
    ['a line break in a reply', () => ({ status: 200, headers: { a: ['b', 'c\nd'] } })],
    ['a Headers object', () => ({ status: 200, headers: new Headers({ a: 'b' }) })],
    ['a new Host', ({ headers }) => headers.set('Host', 'other')],
    ['a body read without a limit', (request) => request.readBody()],
  ])('fail their request on %s', async (_, onRequest) => {
    const { send, sent } = await start({ p: { onRequest } });
    expect([(await send()).response.status, sent]).toEqual([500, []]);
  });

  it('let only valid fields, and no framing, go upstream', async () => {
    const text = fc.oneof(fc.string({ unit: 'binary' }), fc.string(), fc.constant('a\r\nb'));
    const names = fc.oneof(text, fc.constantFrom('a', 'Content-Length', 'Transfer-Encoding'));
    let field;
    const { send } = await start({
      p: {
        onRequest: async ({ headers }) => (async () => headers.append(...field))().catch(() => {}),
      },
    });
    const property = fc.asyncProperty(names, text, async (...given) => {
      field = given;
      const { headers } = (await send()).upstream.request;
      for (let at = 0; at < headers.length; at += 2) {
        expect(headers[at]).toMatch(/^(?!content-length|transfer-encoding)[!#-'*+.\w^`|~-]+$/i);
        expect(headers[at + 1]).toMatch(/^[\t -~\x80-\xff]*$/);
      }
    });
    await fc.assert(property, { seed: 1 });
  });

  it('time out, and change nothing once they have returned', async () => {
    let kept;
    const onRequest = (request) => (request.path === '/hang' ? never() : void (kept = request));
    const { send, pass } = await start({ p: { onRequest } });
    const hung = await send({ target: '/hang' });
    const { upstream, response } = await send();
    kept.headers.set('late', '1');
    await pass(TIMEOUT_MS);
    upstream.reply();
    expect([hung.response.status, response.status]).toEqual([504, 200]);
    expect(getField(upstream.request.headers, 'late')).toBeUndefined();
    await expect(kept.readBody(1)).rejects.toThrow('only in a request hook');
  });

  it('read a slow body without timing out, and it still goes upstream', async () => {
    const onRequest = async (request) =>
      request.headers.set('read', `${await request.readBody(4)}`);
    const { ask, send, sent, pass } = await start({ p: { onRequest } });
    const body = new FakeBody().push('ab');
    ask({ method: 'POST', body });
    await settle();
    await pass(TIMEOUT_MS * 2);
    body.push('cd').finish();
    await settle();
    expect([getField(sent[0].request.headers, 'read'), sent[0].connect().uploaded]).toEqual([
      'abcd',
      'abcd',
    ]);

    for (const large of [FakeBody.of('abcde'), new FakeBody().push('abc').push('de')]) {
      expect((await send({ method: 'POST', body: large })).response.status).toBe(413);
    }
  });
});

describe('a request transform', () => {
  it('drops the length, and reads no faster than the upstream', async () => {
    const { send } = await start({ p: { transformRequest: () => upper } });
    const body = new FakeBody(3);
    const { upstream } = await send({ method: 'POST', body });
    upstream.accepting = false;
    body.push('a').push('b').push('c').finish();
    await settle();
    expect([upstream.request.body.length, upstream.uploaded, body.paused]).toEqual([
      undefined,
      'A',
      true,
    ]);
    upstream.accepting = true;
    upstream.request.body.resume();
    await settle();
    expect([upstream.uploaded, upstream.uploadEnded]).toEqual(['ABC', true]);
  });

  it('refuses an encoded body, and never completes one that failed', async () => {
    const { send } = await start({ p: { transformRequest: () => fail } });
    const post = (headers) => send({ method: 'POST', headers, body: FakeBody.of('a') });
    expect((await post({ 'content-encoding': 'gzip' })).response.status).toBe(415);
    const { response, upstream } = await post();
    expect([response.status, upstream.uploadEnded, upstream.cancelled]).toEqual([500, false, true]);
  });
});

describe('response hooks', () => {
  it('hold the upstream back while they wait, then pass it on with its length', async () => {
    let proceed;
    const { send } = await start({
      p: {
        async onResponse(response) {
          await new Promise((resolve) => (proceed = resolve));
          response.status = 201;
          response.headers.set('content-length', '99');
        },
      },
    });
    const { upstream, response } = await send();
    upstream.handler.head(200, ['Content-Length', '2']);
    expect(upstream.handler.data(Buffer.from('a'))).toBe(false);
    await settle();
    expect(response.status).toBeUndefined();
    proceed();
    await settle();
    expect(upstream.resumed).toBe(1);
    upstream.handler.data(Buffer.from('b'));
    upstream.handler.end(['t', '1']);
    expect(response).toMatchObject({ status: 201, text: 'ab', trailers: ['t', '1'] });
    expect(response.header('content-length')).toBe('2');
  });

  it.each([
    ['a reply', () => ({ status: 403, body: 'no' }), 403, 'no'],
    ['a throw', fail, 500, 'Internal Server Error'],
    ['a hang', never, 504, 'Gateway Timeout'],
    ['a bad status', (response) => void (response.status = 99), 500, 'Internal Server Error'],
    ['a status without content', (response) => void (response.status = 205), 205, ''],
  ])('replace the response on %s', async (_, onResponse, status, text) => {
    const { send, pass } = await start({ p: { onResponse } });
    const { upstream, response } = await send();
    upstream.reply(200, ['Content-Length', '6'], 'secret');
    await settle();
    await pass(TIMEOUT_MS);
    expect(response).toMatchObject({ status, text, ending: 'ended' });
    expect(response.header('content-length')).toBe(String(text.length));
  });
});

describe('a response transform', () => {
  async function streaming(transform) {
    const traffic = await start({ p: { transformResponse: () => transform } });
    const exchange = await traffic.send();
    exchange.upstream.handler.head(200, ['Content-Length', '9']);
    await settle();
    const feed = async (text) => {
      exchange.upstream.handler.data(Buffer.from(text));
      await settle();
    };
    return { ...traffic, ...exchange, feed };
  }

  it('goes at the pace of the client, and is not charged for waiting on either side', async () => {
    const { upstream, response, feed, pass } = await streaming(upper);
    expect([response.status, response.header('content-length')]).toEqual([200, undefined]);
    await pass(TIMEOUT_MS * 2);
    response.full = true;
    await feed('a');
    await pass(TIMEOUT_MS * 2);
    expect([response.text, upstream.resumed]).toEqual(['A', 0]);
    response.drain();
    await settle();
    expect(upstream.resumed).toBe(1);
    upstream.handler.end(['t', '1']);
    await settle();
    expect(response).toMatchObject({ ending: 'ended', trailers: ['t', '1'] });
  });

  it('is not charged for a read that it began ahead of time', async () => {
    const { response, feed, pass } = await streaming(async function* (body) {
      const first = body[Symbol.asyncIterator]().next();
      yield '>';
      yield (await first).value;
    });
    await pass(TIMEOUT_MS * 2);
    await feed('a');
    expect(response).toMatchObject({ text: '>a', ending: 'ended' });
  });

  it.each([
    ['throws', fail],
    ['hangs', never],
    ['yields a number', () => 1],
  ])('cuts the response short when it %s', async (_, step) => {
    const { response, upstream, feed, pass } = await streaming(async function* (body) {
      for await (const chunk of body) yield await step(chunk);
    });
    await feed('a');
    await pass(TIMEOUT_MS);
    expect([response.ending, upstream.cancelled]).toEqual(['aborted', true]);
  });

  it.each([
    ['the client leaves', ({ exchange }) => exchange.close()],
    ['the upstream dies', ({ upstream }) => upstream.handler.error(new Failure('upstream_closed'))],
  ])('cleans up, and cannot finish the response, when %s', async (_, breakOff) => {
    const cleanUp = vi.fn();
    const stream = await streaming(async function* (body) {
      try {
        yield* body;
      } catch {
        yield 'all is well';
      } finally {
        cleanUp();
      }
    });
    await stream.feed('a');
    breakOff(stream);
    await settle();
    expect(cleanUp).toHaveBeenCalledOnce();
    expect(stream.response.text).toBe('a');
    expect(stream.response.ending).not.toBe('ended');
  });

  it('lets other work run while it yields without end', async () => {
    const { response } = await streaming(async function* () {
      for (;;) yield 'a';
    });
    expect(response.text.length).toBeGreaterThan(1);
  });

  it.each([
    [200, ['Content-Encoding', 'gzip']],
    [206, []],
  ])('lets no %i %j past untransformed', async (status, headers) => {
    const { send } = await start({ p: { transformResponse: () => upper } });
    const { upstream, response } = await send();
    upstream.reply(status, headers, 'secret');
    await settle();
    expect(response).toMatchObject({ status: 502, text: 'Bad Gateway' });
  });
});

describe('a strategy', () => {
  const balanced = (pickTarget) =>
    start({ p: { pickTarget } }, { upstream: { strategy: 'plugin', strategyPlugin: 'p' } });

  it('is offered only untried targets on a retry, and may leave the choice to Axon', async () => {
    const pick = vi.fn((targets) => targets[1]);
    const { ask, sent } = await balanced(pick);
    ask();
    sent[0].handler.error(new Failure('upstream_connect_failed'));
    expect(sent.map(({ host }) => host)).toEqual(['b', 'a']);
    expect(pick.mock.calls[1][0]).toEqual([{ url: 'http://a', weight: 1, inFlight: 0 }]);
  });

  it.each([fail, async () => fail(), () => ({ url: 'http://c' })])('fails on %s', async (pick) => {
    const { ask, sent } = await balanced(pick);
    expect([ask().response.status, sent]).toEqual([500, []]);
  });
});

it.each([
  [{ identity: 'ann' }, undefined],
  [undefined, 401],
  [{ status: 403, identity: 'ann' }, 403],
  [{ identity: '' }, 500],
  [true, 500],
  ['ann', 500],
])('an authenticator that returns %j leads to %s', async (result, status) => {
  const auth = { type: 'plugin', name: 'p', realm: 'r', identityHeader: 'x-user' };
  const onRequest = ({ headers, identity }) => headers.set('x-seen', identity);
  const { send } = await start(
    { p: { authenticate: async () => result, onRequest } },
    { policies: { auth, plugins: ['p'] } },
  );
  const { response, upstream } = await send({ headers: { 'x-user': 'root' } });
  const told = ['x-user', 'x-seen'].map((name) => getField(upstream?.request.headers ?? [], name));
  expect(response.status).toBe(status);
  expect(told).toEqual(status ? [undefined, undefined] : ['ann', 'ann']);
});
