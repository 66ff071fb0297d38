import type { Live } from '../ports.js';
import { Figures } from './figures.js';
import type { StatusReport } from './report.js';
import { describeRoutes } from './routes.js';
import { describeTargets } from './targets.js';

/** A request asks memory first, so each one that was looked up is a hit or a miss there. */
function describeCache(figures: Figures): StatusReport['cache'] {
  const inMemory = (name: string) => figures.sum(`cache_${name}`, ({ tier }) => tier === 'memory');
  const hits = figures.sum('cache_hits_total');
  return {
    hits,
    misses: Math.max(0, inMemory('hits_total') + inMemory('misses_total') - hits),
    entries: inMemory('entries'),
    bytes: inMemory('size_bytes'),
  };
}

/** Nothing is gathered between two calls, so the report costs nothing while nobody asks. */
export async function readStatus(live: Live): Promise<StatusReport> {
  const { ports, config, stopping } = live;
  const [snapshot, reading] = await Promise.all([ports.metrics.snapshot(), ports.readTraffic()]);
  const figures = Figures.of(snapshot);
  return {
    status: stopping ? 'stopping' : 'ready',
    version: ports.version,
    pid: process.pid,
    workers: config.workers,
    now: ports.clock.wallTime(),
    startedAt: Math.round(figures.sum('process_start_time_seconds') * 1000),
    memoryBytes: figures.sum('process_resident_memory_bytes'),
    cpuSeconds: figures.sum('process_cpu_seconds_total'),
    listeners: ports.listeners(),
    latencyBoundsMs: figures.latencyBoundsMs,
    traffic: {
      ...figures.tally('request'),
      inFlight: figures.sum('active_requests'),
      connections: figures.sum('active_connections'),
      retries: figures.sum('retries_total'),
      limited: figures.limited,
    },
    cache: describeCache(figures),
    ...describeRoutes(live, figures),
    ...describeTargets(live, figures, reading),
    certificates: ports.certificates.list(),
    reloads: ports.reloads?.()?.history ?? [],
    failures: reading.failures,
  };
}
