import { freePort, request, startAxon, startEcho, startOrigin } from '@axon/testing';
import { expect, it } from 'vitest';
import { LISTEN } from './wire.fixture.js';

/** The names of the origins that served `count` requests, in order. */
async function served(url, count, headersFor = () => ({})) {
  let names = '';
  for (let index = 0; index < count; index += 1) {
    names += (await request(url, { headers: headersFor(index) })).headers['x-origin'] ?? '?';
  }
  return names;
}

const distinct = (names) => [...new Set(names)].sort().join('');

it('balances by every strategy of a config', async () => {
  const [a, b] = await Promise.all([startEcho('a'), startEcho('b')]);
  const held = [];
  const busy = await startOrigin((_, response) => held.push(response));
  const both = `targets = ["${a.url}", "${b.url}"]`;
  const marked = (first, second) =>
    `targets = [{ url = "${a.url}", ${first} }, { url = "${b.url}", ${second} }]`;
  const routes = {
    round_robin: both,
    weighted_round_robin: marked('weight = 3', 'weight = 1'),
    random: both,
    least_connections: `targets = ["${busy.url}", "${b.url}"]`,
    ewma: `targets = ["http://127.0.0.1:${await freePort()}", "${b.url}"]`,
    ip_hash: both,
    consistent_hash: `${both}\nhash_on = "header:x-user"`,
    geo: `${marked('zone = "eu"', 'zone = "us"')}\nzones = { us = ["192.0.2.0/24"] }\nzone_header = "x-zone"`,
  };
  const tables = Object.entries(routes).map(
    ([strategy, keys]) => `[routes."/${strategy}"]\nstrategy = "${strategy}"\n${keys}\n`,
  );
  const axon = await startAxon(`${LISTEN}trusted_proxies = ["127.0.0.1"]\n${tables.join('')}
[routes."/tiers"]
${marked('priority = 2', 'priority = 1')}`);
  const at = (name, ...rest) => served(`${axon.url}/${name}`, ...rest);
  const from = (index) => ({ 'x-forwarded-for': `192.0.2.${index}` });

  expect(await at('round_robin', 4)).toMatch(/^(abab|baba)$/);
  expect((await at('weighted_round_robin', 8)).replaceAll('a', '')).toBe('bb');
  expect(distinct(await at('random', 40))).toBe('ab');
  expect(await at('ewma', 6)).toBe('bbbbbb');
  expect(await at('tiers', 3)).toBe('bbb');
  expect(await at('geo', 3, from)).toBe('bbb');
  expect(await at('geo', 3, (index) => ({ ...from(index), 'x-zone': 'EU' }))).toBe('aaa');
  const keys = { ip_hash: from, consistent_hash: (index) => ({ 'x-user': `user${index}` }) };
  for (const [strategy, key] of Object.entries(keys)) {
    const names = await at(strategy, 30, key);
    expect([distinct(names), await at(strategy, 30, key)]).toEqual(['ab', names]);
  }

  const waiting = at('least_connections', 2);
  await expect.poll(() => held.length).toBe(1);
  expect(await at('least_connections', 4)).toBe('bbbb');
  held[0].end();
  await waiting;
});

it('splits by weight, and mirrors without waiting for the copy', async () => {
  const [a, b] = await Promise.all([startEcho('a'), startEcho('b')]);
  const copies = [];
  const shadow = await startOrigin(async (copy) => copies.push((await copy.toArray()).join('')));
  const axon = await startAxon(`${LISTEN}
[upstreams]
a.targets = ["${a.url}"]
b.targets = ["${b.url}"]
shadow.targets = ["${shadow.url}"]
[routes."/even"]
split = [{ upstream = "a" }, { upstream = "b" }]
[routes."/drained"]
split = [{ upstream = "a", weight = 0 }, { upstream = "b" }]
[routes."/copied"]
upstream = "a"
mirror = { upstream = "shadow" }`);
  expect(distinct(await served(`${axon.url}/even`, 40))).toBe('ab');
  expect(distinct(await served(`${axon.url}/drained`, 10))).toBe('b');

  const reply = await request(`${axon.url}/copied`, { method: 'POST', body: 'order' });
  expect(reply.json()).toMatchObject({ name: 'a', body: 'order' });
  await expect.poll(() => copies).toEqual(['order']);
  await shadow.stop();
  await expect.poll(() => axon.metric('axon_mirror_requests_total', { result: 'failed' })).toBe(1);
});
