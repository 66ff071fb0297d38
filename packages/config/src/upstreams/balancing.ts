import type { GeoConfig, HashSource } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { checkGeoDatabase } from '../files/geo-database.js';
import { addressRange } from '../schema/addresses.js';
import { headerName, TOKEN } from '../schema/http-values.js';
import { isGiven, isRefused, type Table } from '../schema/table.js';
import { duration } from '../schema/units.js';
import { choice, filePath, listOf, name, oneOrMany, scalar } from '../schema/values.js';

const hashSource = scalar<HashSource>(
  'ip, path, header:NAME, cookie:NAME or query:NAME',
  (text) => {
    const [, written = '', field = ''] = /^(\w+)\s*(?::\s*(.+))?$/.exec(text) ?? [];
    const from = written.toLowerCase();
    if (from === 'ip' || from === 'path') return field === '' ? { from } : undefined;
    if (from === 'query') return field === '' ? undefined : { from, name: field };
    if (!TOKEN.test(field)) return undefined;
    if (from === 'header') return { from, name: field.toLowerCase() };
    return from === 'cookie' ? { from, name: field } : undefined;
  },
);

export const balancingKeys = {
  strategy: choice([
    'round_robin',
    'weighted_round_robin',
    'random',
    'least_connections',
    'ewma',
    'ip_hash',
    'consistent_hash',
    'geo',
    'plugin',
  ])
    .prefault('round_robin')
    .describe('How a target is chosen.'),
  strategy_plugin: name.optional().describe('For plugin: the one that picks the target.'),
  hash_on: hashSource.prefault('ip').describe('What consistent_hash reads.'),
  zones: z
    .record(name, oneOrMany(addressRange))
    .prefault({})
    .describe("For geo: each zone's client addresses."),
  zone_header: headerName.optional().describe("For geo: a trusted proxy's header with the zone."),
  geoip_path: filePath.optional().describe('For geo: a MaxMind database.'),
  slow_start: duration.prefault(0).describe('Time until a recovered target has its full weight.'),
};

type Balancing = Table<typeof balancingKeys>;

const GEO_KEYS = ['zones', 'zone_header', 'geoip_path'];

function buildGeo(table: Balancing, context: Context): GeoConfig {
  if (!GEO_KEYS.some((key) => isGiven(table, key))) {
    context.report([table, 'strategy'], 'geo needs "zones", "zone_header" or "geoip_path"');
  }
  return {
    zones: Object.fromEntries([...table.zones].map(([zone, ranges]) => [zone, listOf(ranges)])),
    zoneHeader: table.zone_header,
    geoipPath:
      table.geoip_path && checkGeoDatabase(context, [table, 'geoip_path'], table.geoip_path),
  };
}

export function buildBalancing(table: Balancing, context: Context) {
  const { strategy, strategy_plugin: strategyPlugin } = table;
  if (strategyPlugin !== undefined) {
    context.pluginUses.push({
      name: strategyPlugin,
      role: 'strategy',
      spot: [table, 'strategy_plugin'],
    });
  }
  if (!isRefused(table, 'strategy')) {
    if (strategy === 'plugin') context.require(table, 'strategy_plugin');
    else context.forbid(table, ['strategy_plugin'], 'needs strategy = "plugin"');
    if (strategy !== 'geo') context.forbid(table, GEO_KEYS, 'needs strategy = "geo"');
    if (strategy !== 'consistent_hash') {
      context.forbid(table, ['hash_on'], 'needs strategy = "consistent_hash"');
    }
  }
  return {
    strategy,
    strategyPlugin,
    hashOn: table.hash_on,
    geo: strategy === 'geo' ? buildGeo(table, context) : undefined,
    slowStartMs: table.slow_start,
  };
}
