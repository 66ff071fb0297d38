import { isatty } from 'node:tty';
import { CertificateHub, forkWorkers, healthHub, limiterHub } from '@axon/cluster';
import { MetricsHub, Pool, PurgeHub, SocketHub, TrafficHub } from '@axon/cluster';
import { clearSocketPath } from '@axon/listener';
import { createMetrics, formatMetrics } from '@axon/metrics';
import type { Container } from 'inversify';
import { servingFlags } from '../young-generation.js';
import { SERVERS } from './admin.js';
import { systemClock as clock } from './system.js';
import * as T from './tokens.js';

/** Turns the one-process bindings into a primary's: workers serve, and it keeps what they share. */
export function bindPrimary(container: Container): void {
  const own = createMetrics();
  const metrics = new MetricsHub({ clock, snapshot: () => own.snapshot(), format: formatMetrics });
  container
    .rebind(T.METRICS)
    .toConstantValue({ ...own, render: metrics.render, snapshot: metrics.snapshot });

  const logging = container.get(T.LOGGING);
  const certificates = new CertificateHub(container.get(T.CERTIFICATES), clock);
  const purges = new PurgeHub(clock);
  const traffic = new TrafficHub(clock);
  const args = isatty(1) ? ['worker', '--terminal'] : ['worker'];
  const pool = new Pool({
    ...container.get(T.BASE),
    spawn: forkWorkers(args, servingFlags(), logging.relay),
    hubs: [
      new SocketHub(clock, clearSocketPath),
      limiterHub(container.get(T.LIMITERS)),
      healthHub(container.get(T.HEALTH)),
      certificates,
      purges,
      traffic,
      metrics,
    ],
  });
  container.rebind(T.SERVING).toConstantValue([certificates, pool]);
  container.rebind(SERVERS).toConstantValue({
    purge: (request) => purges.purge(request),
    readTraffic: () => traffic.read(),
  });
  container.rebind(T.ADDRESSES).toConstantValue(pool);
}
