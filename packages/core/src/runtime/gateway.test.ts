import { describe, expect, it } from 'vitest';
import { FakeClock, routeConfig } from '../testing/index.js';
import { Deadline } from './deadline.js';
import { proxyRoute, startTraffic } from './traffic.fixture.js';

describe('a reload', () => {
  it('keeps what did not change, and frees the rest when its last request ends', async () => {
    const kept = proxyRoute('/kept', ['http://kept']);
    const t = await startTraffic({ routes: [kept, proxyRoute('/old', ['http://old'])] });
    const slow = t.ask({ target: '/old' });

    await t.apply({ routes: [kept] });
    expect(t.ask({ target: '/old' }).response.status).toBe(404);
    expect(t.closedOrigins).toEqual([]);

    t.sent[0].connect().reply();
    await slow.response.done;
    expect(slow.response.text).toBe('ok');
    expect(t.closedOrigins).toEqual(['old']);
  });

  it('changes nothing when a later service cannot prepare', async () => {
    const picky = {
      async prepare({ routes }) {
        if (routes[0].key === '/new') throw new Error('port taken');
        return { commit() {}, rollback() {} };
      },
    };
    const t = await startTraffic({ routes: [routeConfig('/first')] }, { services: [picky] });

    await expect(t.apply({ routes: [proxyRoute('/new', ['http://new'])] })).rejects.toThrow(
      'taken',
    );
    expect(t.ask({ target: '/first' }).response.status).toBe(200);
    expect(t.ask({ target: '/new' }).response.status).toBe(404);
    expect(t.closedOrigins).toEqual(['new']);
    expect(t.gateway.config.routes[0].key).toBe('/first');
  });

  it('applies overlapping configs in the order they were given', async () => {
    const t = await startTraffic({});
    const many = Array.from({ length: 50 }, (_, index) => routeConfig(`/${index}`));
    await Promise.all([t.apply({ routes: many }), t.apply({ routes: [routeConfig('/')] })]);
    expect(t.ask({ target: '/1' }).response.text).toBe('/');
  });

  it('is refused once the gateway stops, which frees everything', async () => {
    const t = await startTraffic({ routes: [proxyRoute('/', ['http://a'])] });
    t.ask();
    await t.gateway.stop();
    expect(t.closedOrigins).toEqual(['a']);
    await expect(t.apply({})).rejects.toThrow('stopping');
  });
});

describe('Deadline', () => {
  it('expires once, at the last time it was set to', () => {
    const clock = new FakeClock();
    const expiries = [];
    const deadline = new Deadline(clock, () => expiries.push(clock.now()));
    deadline.set(100);
    clock.advance(50);
    deadline.set(100);
    clock.advance(1000);
    deadline.set(500);
    deadline.set(10);
    clock.advance(1000);
    deadline.set(10);
    deadline.suspend();
    clock.advance(1000);
    expect(expiries).toEqual([150, 1060]);
    expect(clock.pendingTimers).toBe(0);
  });
});
