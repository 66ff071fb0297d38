import { expect, it, vi } from 'vitest';
import { fakeCall } from '../testing/index.js';
import { find, group, picks, repeat, target, world } from '../upstreams/upstream.fixture.js';

const zoned = (zones, geo) =>
  group(
    zones.map((zone, at) => target(`${zone}${at}`, { zone })),
    {
      strategy: 'geo',
      geo: { zones: {}, ...geo },
      circuitBreaker: { failureThreshold: 1, timeoutMs: 1000 },
    },
  );

function reached(upstream, address, headers = {}, trusted = false) {
  const { call } = fakeCall({ headers });
  call.clientAddress = address;
  call.fromTrustedProxy = trusted;
  return [...new Set(picks(upstream, 12, call))].sort().join(' ');
}

const zones = { wide: ['10.0.0.0/8', '2001:db8::/32'], Narrow: ['10.1.0.0/16', '2001:db8:1::/48'] };

it.each([
  ['10.2.0.1', 'wide0 wide1'],
  ['10.1.0.1', 'narrow2'],
  ['::ffff:10.1.0.1', 'narrow2'],
  ['2001:db8:1::9', 'narrow2'],
  ['2001:db8:2::9', 'wide0 wide1'],
  ['192.0.2.1', 'narrow2 wide0 wide1'],
  ['unix', 'narrow2 wide0 wide1'],
])('sends %s to %s', async (address, expected) => {
  const upstream = await world().load(zoned(['wide', 'wide', 'narrow'], { zones }));
  expect(reached(upstream, address)).toBe(expected);
});

it('falls back to a wider range, then to any zone', async () => {
  const upstream = await world().load(zoned(['wide', 'narrow', 'far'], { zones }));
  repeat(find(upstream, 'narrow1'), 'failed');
  expect(reached(upstream, '10.1.0.1')).toBe('wide0');
  repeat(find(upstream, 'wide0'), 'failed');
  expect(reached(upstream, '10.1.0.1')).toBe('far2');
});

it('believes the zone header only from a trusted proxy', async () => {
  const upstream = await world().load(zoned(['wide', 'far'], { zones, zoneHeader: 'x-zone' }));
  expect(reached(upstream, '10.2.0.1', { 'X-Zone': 'FAR' }, true)).toBe('far1');
  expect(reached(upstream, '10.2.0.1', { 'X-Zone': 'far' }, false)).toBe('wide0');
  expect(reached(upstream, '10.2.0.1', { 'X-Zone': '__proto__' }, true)).toBe('wide0');
});

function databases() {
  const places = {
    '192.0.2.1': { country: 'DE', continent: 'EU' },
    '192.0.2.2': { country: 'FR', continent: 'EU' },
    '192.0.2.3': { country: 'SA', continent: 'AS' },
    '10.0.0.1': { country: 'DE', continent: 'EU' },
  };
  return {
    revision: vi.fn(async () => 'one'),
    open: vi.fn(async () => ({ locate: (address) => places[address] })),
  };
}

it.each([
  ['10.0.0.1', 'wide4'],
  ['192.0.2.1', 'de0'],
  ['192.0.2.2', 'eu1'],
  ['192.0.2.3', 'as3'],
])('goes by range, then country, then continent: %s to %s', async (address, expected) => {
  const config = zoned(['de', 'EU', 'sa', 'as', 'wide'], { zones, geoipPath: 'geo.mmdb' });
  expect(reached(await world(databases()).load(config), address)).toBe(expected);
});

it('reads a database once, and again when a reload finds it changed', async () => {
  const geoip = databases();
  const { load } = world(geoip);
  const config = zoned(['de', 'us'], { geoipPath: 'geo.mmdb' });
  await load(config, { ...config, name: 'other' });
  await load(config);
  expect(geoip.open).toHaveBeenCalledTimes(1);

  geoip.revision.mockResolvedValue('two');
  geoip.open.mockRejectedValueOnce(new Error('damaged'));
  await expect(load(config)).rejects.toThrow('damaged');
  expect(reached(await load(config), '192.0.2.1')).toBe('de0');
  expect(geoip.open).toHaveBeenCalledTimes(3);
});
