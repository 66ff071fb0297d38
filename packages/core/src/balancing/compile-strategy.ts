import type { UpstreamConfig } from '../model/index.js';
import { acquirePlugin, type PluginPorts } from '../policies/plugins/instance.js';
import { PluginStrategy } from '../policies/plugins/strategy.js';
import type { GeoDatabase, GeoDatabases } from '../ports/index.js';
import type { CompileContext, Lazy } from '../runtime/context.js';
import { ConsistentHash } from './consistent-hash.js';
import { Ewma } from './ewma.js';
import { Geo } from './geo.js';
import { LeastConnections } from './least-connections.js';
import { WeightedRandom } from './random.js';
import { RoundRobin } from './round-robin.js';
import type { Strategy } from './strategy.js';
import { ZoneFinder } from './zone-finder.js';

type Context = CompileContext<PluginPorts & { readonly geoip: Lazy<GeoDatabases> }>;

const ONLY_TARGET: Strategy = { pick: (targets) => targets[0] };

export async function compileStrategy(config: UpstreamConfig, context: Context): Promise<Strategy> {
  const { targets, geo } = config;
  // Opened even for one target, so that a bad file is reported when it is first named.
  const database =
    geo?.geoipPath === undefined ? undefined : await openDatabase(geo.geoipPath, context);
  if (targets.length === 1) return ONLY_TARGET;

  const { clock, random } = context.ports;
  const turns = context.resources.acquire(
    'rotation',
    [config.name, targets.map(({ url, weight }) => [url, weight])],
    () => new RoundRobin(targets.length),
  );
  switch (config.strategy) {
    case 'round_robin':
    case 'weighted_round_robin':
      return turns;
    case 'random':
      return new WeightedRandom(random);
    case 'least_connections':
      return new LeastConnections(turns);
    case 'ewma':
      return new Ewma(clock, random);
    case 'ip_hash':
      return new ConsistentHash(targets, { from: 'ip' }, turns);
    case 'consistent_hash':
      return new ConsistentHash(targets, config.hashOn, turns);
    case 'geo':
      return new Geo(targets, geo?.zoneHeader, new ZoneFinder(geo?.zones ?? {}, database), turns);
    case 'plugin':
      return new PluginStrategy(await acquirePlugin(config.strategyPlugin ?? '', context), turns);
  }
}

/** One copy in memory, read again by a reload only if the file has changed. */
async function openDatabase(path: string, { ports, resources }: Context): Promise<GeoDatabase> {
  const databases = await ports.geoip();
  const revision = await databases.revision(path);
  return resources.acquire('geo-database', [path, revision], () => databases.open(path));
}
