import { answerPurges, connectToPrimary, followPrimary, workerPurges } from '@axon/cluster';
import { remoteCertificates, remoteHealthMonitor, remoteLimiterStore } from '@axon/cluster';
import { answerTrafficReads, remoteMetricsPage, remoteSockets } from '@axon/cluster';
import { createLogging, type Logging } from '@axon/logging';
import { createMetrics } from '@axon/metrics';
import { WATCH } from './admin.js';
import { CACHE, CACHE_SOURCE } from './cache.js';
import { bindPorts, settingsOf } from './compose.js';
import { systemClock } from './system.js';
import * as T from './tokens.js';

export interface WorkerComposition {
  readonly logging: Logging;
  /** Resolves when the primary has stopped this worker. */
  readonly stopped: Promise<void>;
}

/** The one-process bindings, with the primary behind every port whose state is shared. */
export function composeWorker(terminal: boolean): WorkerComposition {
  const { channel, slot } = connectToPrimary();
  const logging = createLogging({ terminal });
  const own = createMetrics();
  const page = remoteMetricsPage(channel, () => own.snapshot());

  const container = bindPorts();
  container.rebind(T.LOGGING).toConstantValue(logging);
  container.rebind(T.METRICS).toConstantValue({ ...own, render: page.render });
  container.rebind(T.HEALTH).toConstantValue(remoteHealthMonitor(channel));
  container.rebind(T.LIMITERS).toConstantValue(remoteLimiterStore(channel));
  container.rebind(T.SERVED_CERTIFICATES).toConstantValue(remoteCertificates(channel));
  container
    .rebind(T.SOCKET_SHARING)
    .toConstantValue({ sockets: remoteSockets(channel), advertiseOnly: slot > 0 });
  container.bind(CACHE_SOURCE).toConstantValue(workerPurges(channel));

  answerPurges(channel, container.get(CACHE));
  answerTrafficReads(channel, container.get(WATCH));
  const listeners = container.get(T.LISTENERS);
  const stopped = followPrimary(channel, {
    services: [settingsOf(logging), ...container.get(T.SERVING)],
    clock: systemClock,
    addresses: () => listeners.addresses(),
  });
  return { logging, stopped: stopped.then(page.handOver) };
}
