import { describe, expect, it } from 'vitest';
import { flat, FRESH, REFUSED, startCache, turn } from './cache.fixture.js';

const texts = (exchanges) => exchanges.map(({ response }) => response.text);

describe('concurrent misses', () => {
  it('make one request, which streams to the first client', async () => {
    const { ask, sent, logger } = await startCache();
    const clients = [ask(), ask(), ask()];
    sent[0].handler.head(200, flat(FRESH));
    sent[0].handler.data(Buffer.from('one'));
    expect(texts(clients)).toEqual(['one', '', '']);
    sent[0].handler.end();
    expect(texts(clients)).toEqual(['one', 'one', 'one']);
    expect(clients[1].response.header('cache-status')).toBe(
      'axon; fwd=uri-miss; collapsed; ttl=60',
    );
    expect(sent).toHaveLength(1);
    await turn();
    expect(logger.accessEntries.filter(({ backend }) => backend)).toHaveLength(1);
  });

  it.each(['is slow', 'has left'])('are served when the first client %s', async (how) => {
    const { ask, sent } = await startCache();
    const [first, second] = [ask(), ask()];
    if (how === 'is slow') first.response.full = true;
    else first.close();
    await turn();
    sent[0].handler.head(200, flat(FRESH));
    expect(sent[0].handler.data(Buffer.from('all'))).toBe(true);
    sent[0].handler.end();
    expect(second.response).toMatchObject({ text: 'all', ending: 'ended' });
  });

  it('end the upstream request when the last client leaves', async () => {
    const { ask, sent, get } = await startCache();
    for (const client of [ask(), ask()]) {
      expect(sent[0].cancelled).toBe(false);
      client.close();
      await turn();
    }
    expect(sent[0].cancelled).toBe(true);
    expect((await get()).text).toBe('v2');
  });

  it('all go at once on an uncacheable head, and do not wait the next time', async () => {
    const { ask, sent } = await startCache();
    const clients = [ask(), ask(), ask()];
    sent[0].handler.head(200, ['Cache-Control', 'private']);
    expect(sent).toHaveLength(3);
    clients.push(ask(), ask());
    expect(sent).toHaveLength(5);
    sent[1].reply(200, [], 'own');
    expect(texts(clients)).toEqual(['', 'own', '', '', '']);
  });

  it('make one request for each variant', async () => {
    const { ask, sent } = await startCache();
    const clients = [...'abab'].map((name) => ask({ headers: { name } }));
    for (const [index, name] of [...'ab'].entries()) {
      sent[index].reply(200, flat({ ...FRESH, Vary: 'name' }), name);
    }
    expect([texts(clients).join(''), sent.length]).toEqual(['abab', 2]);
  });

  it('stop waiting for a body that takes long', async () => {
    const { ask, sent, clock } = await startCache();
    ask();
    ask();
    sent[0].handler.head(200, flat(FRESH));
    clock.advance(5000);
    expect(sent.map(({ cancelled }) => cancelled)).toEqual([false, false]);
  });
});

describe('a body', () => {
  it.each([
    ['is cut', {}, (handler) => handler.error(REFUSED), 'aborted'],
    ['is short', { 'Content-Length': '9' }, (handler) => handler.end(), 'ended'],
    ['has trailers', {}, (handler) => handler.end(['Digest', 'x']), 'ended'],
  ])('that %s is not stored or shared', async (_, headers, finish, ending) => {
    const { ask, sent } = await startCache();
    const [first, second] = [ask(), ask()];
    sent[0].handler.head(200, flat({ ...FRESH, ...headers }));
    sent[0].handler.data(Buffer.from('half'));
    finish(sent[0].handler);
    expect([first.response.ending, second.response.status]).toEqual([ending, undefined]);
    expect([ask().response.status, sent.length]).toEqual([undefined, 3]);
  });

  it("that outgrows the limit goes on at the client's pace", async () => {
    const { ask, sent, get } = await startCache();
    const { response } = ask();
    const { handler } = sent[0];
    response.full = true;
    handler.head(200, flat(FRESH));
    expect([handler.data(Buffer.alloc(1000)), handler.data(Buffer.alloc(1))]).toEqual([
      true,
      false,
    ]);
    response.drain();
    expect(sent[0].resumed).toBe(1);
    handler.end();
    expect(response.text).toHaveLength(1001);
    expect((await get()).text).toBe('v2');
  });
});
