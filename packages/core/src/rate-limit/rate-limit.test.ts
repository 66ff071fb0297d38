import { describe, expect, it, vi } from 'vitest';
import { ResourceScope } from '../runtime/registry.js';
import { compileContext, fakeCall, FakeClock, routeConfig } from '../testing/index.js';
import { createMemoryLimiterStore } from './memory-store.js';
import { compileRateLimits } from './rate-limit.js';

const BY_KEY = { by: 'header', headerName: 'x-key' };

const rule = (overrides) => ({
  by: 'ip',
  requests: 1,
  periodMs: 60_000,
  algorithm: 'token_bucket',
  burst: overrides.requests ?? 1,
  statusCode: 429,
  message: 'Too Many Requests',
  onMissingKey: 'allow',
  ...overrides,
});

function gateway(...rules) {
  const clock = new FakeClock();
  const limiters = createMemoryLimiterStore(clock);
  let context = compileContext({ limiters });
  let stage;
  const load = (next, key = '/api') => {
    const old = context.resources;
    context = { ...context, resources: new ResourceScope(old) };
    stage = compileRateLimits(next.map(rule), routeConfig(key), context);
    context.resources.commit();
    old.release();
  };
  load(rules);
  const send = async (request = {}, upstreamHeaders = []) => {
    const { call, response } = fakeCall(request);
    if ((await stage(call)) === 'continue') call.respond(200, upstreamHeaders);
    return response;
  };
  const statuses = async (...requests) => {
    const seen = [];
    for (const request of requests) seen.push((await send(request)).status);
    return seen;
  };
  const { meter } = context.ports;
  return { clock, limiters, meter, load, send, statuses, check: (call) => stage(call) };
}

const from = (peerAddress) => ({ connection: { peerAddress } });
const keyed = (...values) => ({ headers: values.flatMap((value) => ['X-Key', value]) });
const quotaOf = (response) =>
  ['limit', 'remaining', 'reset', 'policy'].map((name) => response.header(`ratelimit-${name}`));

describe('keys', () => {
  it.each([
    ['192.0.2.1', '192.0.2.2', 200],
    ['192.0.2.1', '::ffff:192.0.2.1', 429],
    ['2001:db8:0:1::1', '2001:DB8::1:ffff:0:0:2', 429],
    ['2001:db8:0:1::1', '2001:db8:0:2::1', 200],
    ['fe80::1%eth0', 'fe80::2%eth0', 429],
    ['unix', 'unix', 429],
  ])('after %s, %s gets %i', async (first, second, status) => {
    expect(await gateway({}).statuses(from(first), from(second))).toEqual([200, status]);
  });

  it('counts the client that a trusted proxy names, and answers at once', () => {
    const { check } = gateway({});
    const verdicts = ['198.51.100.1', '198.51.100.2', '198.51.100.1'].map((clientAddress) =>
      check(Object.assign(fakeCall().call, { clientAddress })),
    );
    expect(verdicts).toEqual(['continue', 'continue', 'answered']);
  });

  it('counts all clients together by route', async () => {
    const { statuses } = gateway({ by: 'route' });
    expect(await statuses(from('192.0.2.1'), from('192.0.2.2'))).toEqual([200, 429]);
  });

  it('tells long values apart, and stores them short', async () => {
    const { statuses, limiters } = gateway(BY_KEY);
    const take = vi.spyOn(limiters, 'take');
    const [a, b] = ['a', 'b'].map((middle) => keyed('x'.repeat(9000) + middle + 'x'.repeat(9000)));
    expect(await statuses(a, b, a)).toEqual([200, 200, 429]);
    expect(take.mock.calls.map(([[{ key }]]) => key.length)).toEqual([33, 33, 33]);
  });

  it('counts each value of a repeated field, once', async () => {
    const { statuses } = gateway({ ...BY_KEY, requests: 2 });
    const requests = [
      keyed('a', 'a'),
      keyed('a'),
      keyed('a', 'b'),
      keyed('c', 'a'),
      keyed('', 'a'),
    ];
    expect(await statuses(...requests)).toEqual([200, 200, 429, 429, 429]);
    expect(await statuses(keyed(...'12345678'), keyed(...'123456789'))).toEqual([200, 400]);
  });

  it('counts a field that is not forwarded', async () => {
    const { statuses } = gateway({ by: 'header', headerName: 'host' });
    expect(await statuses({}, {}, { headers: { host: 'other' } })).toEqual([200, 429, 200]);
  });

  it('skips only that rule for a missing key, or denies', async () => {
    expect(await gateway(BY_KEY).statuses({}, {})).toEqual([200, 200]);
    expect(await gateway(BY_KEY, { requests: 2 }).statuses({}, {}, {})).toEqual([200, 200, 429]);
    const { send, meter } = gateway({ ...BY_KEY, onMissingKey: 'deny' }, BY_KEY);
    for (const response of [await send(), await send(keyed(''))]) {
      expect([response.status, response.header('retry-after')]).toEqual([429, undefined]);
    }
    expect(meter.value('axon_rate_limit_decisions_total', '/api', 'bad_key')).toBe(2);
  });
});

describe('responses', () => {
  it('carry the quota, and on refusal the configured reply', async () => {
    const { send, clock, meter } = gateway({ requests: 2, statusCode: 503, message: 'Später' });
    expect(quotaOf(await send())).toEqual(['2', '1', '30', '2;w=60']);
    await send();
    clock.advance(500);
    const refused = await send();
    expect([refused.status, refused.text]).toEqual([503, 'Später']);
    expect(refused.header('retry-after')).toBe('30');
    expect(quotaOf(refused)).toEqual(['2', '0', '30', '2;w=60']);
    const count = (decision) => meter.value('axon_rate_limit_decisions_total', '/api', decision);
    expect([count('allowed'), count('limited')]).toEqual([2, 1]);
  });

  it.each([
    [{ requests: 60, burst: 5 }, ['5', '4', '1', '60;w=60;burst=5']],
    [{ requests: 60, burst: 5, algorithm: 'fixed_window' }, ['60', '59', '60', '60;w=60']],
    [{ requests: 5, periodMs: 250 }, ['5', '4', '1', '20;w=1;burst=5']],
  ])('describe %o', async (overrides, expected) => {
    expect(quotaOf(await gateway(overrides).send())).toEqual(expected);
  });

  it('report the tightest limit, and the longest refusal', async () => {
    const { send } = gateway({ requests: 9 }, { periodMs: 1000 }, { message: 'minute' });
    expect(quotaOf(await send())).toEqual(['1', '0', '60', '1;w=60']);
    const refused = await send();
    expect([refused.text, refused.header('retry-after')]).toEqual(['minute', '60']);
  });

  it("replace an upstream's quota unless that is tighter", async () => {
    const { send } = gateway({ requests: 10 });
    expect((await send({}, ['ratelimit-remaining', '50'])).header('ratelimit-remaining')).toBe('9');
    expect((await send({}, ['ratelimit-remaining', '2'])).header('ratelimit-remaining')).toBe('2');
  });
});

describe('several rules', () => {
  it('do not let a throttled client drain a shared limit', async () => {
    const { statuses } = gateway({ by: 'route', requests: 2 }, {});
    expect(await statuses({}, {}, {}, from('192.0.2.9'))).toEqual([200, 429, 429, 200]);
  });

  it('charge once when they are the same', async () => {
    const { statuses } = gateway({ requests: 2 }, { requests: 2 });
    expect(await statuses({}, {}, {})).toEqual([200, 200, 429]);
  });
});

describe('a reload', () => {
  it.each([
    ['nothing', [{}], '/api', 429],
    ['the reply', [{ statusCode: 420 }], '/api', 420],
    ['the other rules', [{ by: 'route', requests: 9 }, {}], '/api', 429],
    ['the quota', [{ requests: 2 }], '/api', 200],
    ['the route', [{}], '/other', 200],
  ])('that changes %s', async (_what, rules, key, status) => {
    const { send, load } = gateway({});
    await send();
    load(rules, key);
    expect((await send()).status).toBe(status);
  });
});

describe('a store that answers later', () => {
  function slowGateway() {
    const made = gateway({});
    const take = made.limiters.take.bind(made.limiters);
    made.limiters.take = async (claims) => take(claims);
    return made;
  }

  it('gives the same verdicts', async () => {
    expect(await slowGateway().statuses({}, {})).toEqual([200, 429]);
  });

  it('stops a request whose client left meanwhile', async () => {
    const { call, exchange } = fakeCall();
    const verdict = slowGateway().check(call);
    exchange.close();
    expect(await verdict).toBe('answered');
  });
});
