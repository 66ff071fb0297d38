import { expect, it } from 'vitest';
import { configOf, problemsOf } from '../load.fixture.js';

const adminOf = async (keys) => (await configOf(`[admin]\n${keys}`)).admin;

it('is on loopback by default, and checks Host there or when it is given names', async () => {
  expect(await adminOf('')).toEqual({
    address: { kind: 'tcp', host: '127.0.0.1', port: 9090 },
    hosts: ['localhost'],
  });
  expect((await adminOf('addr = ":9090"\ntoken = "t"')).hosts).toBeUndefined();
  const named = await adminOf('addr = ":9090"\ntoken = "t"\nhosts = "Ops.Example"');
  expect(named.hosts).toEqual(['localhost', 'ops.example']);
});

it.each(['localhost:1', '[::1]:1', '127.0.0.2:1', 'unix:a.sock'])(
  'needs no token on %s',
  async (addr) => {
    expect(await problemsOf(`[admin]\naddr = "${addr}"`)).toEqual([]);
  },
);

it.each([
  ['addr = ":9090"', '"token" is required'],
  ['addr = "[::]:9090"', '"token" is required'],
  ['addr = "10.0.0.1:9090"', '"token" is required'],
  ['addr = ":9090"\ntoken = ""', 'admin.token'],
  ['addr = "localhost:3000"', 'conflicts with listener "default"'],
])('refuses %j', async (keys, message) => {
  expect(await problemsOf(`[admin]\n${keys}`)).toEqual([expect.stringContaining(message)]);
});
