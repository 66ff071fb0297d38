import type { AdminPorts } from '@axon/admin';
import { TrafficWatch } from '@axon/core';
import type { BasePorts, Cache, Drains, ExchangeHandler, Meter, Service } from '@axon/core';
import { http1 } from '@axon/http1';
import { http2 } from '@axon/http2';
import { createListeners, type Listeners } from '@axon/listener';
import type { Metrics } from '@axon/metrics';
import { createTlsEngine, type Certificates } from '@axon/tls';
import type { Container } from 'inversify';
import { secretsOf } from '../secrets.js';
import { version } from '../version.js';
import { CACHE } from './cache.js';
import * as T from './tokens.js';

/** What has to reach each process that serves requests. */
type Servers = Pick<AdminPorts, 'purge' | 'readTraffic'>;

export const ADMIN = T.token<Service>('admin');
export const DRAINS = T.token<Drains>('drains');
export const WATCH = T.token<TrafficWatch>('traffic watch');
export const SERVERS = T.token<Servers>('servers');
export const RELOADS = T.token<AdminPorts['reloads']>('reloads');

const ignore = () => undefined;
const unkept = () => ({
  with: () => ({ add: ignore, set: ignore, observe: ignore }),
  remove: ignore,
});
const NO_METER: Meter = { counter: unkept, gauge: unkept, histogram: unkept };

/** A listener like any other, but apart from the traffic's metrics and `listening` lines. */
function listenerFor(handler: ExchangeHandler, base: BasePorts, certificates: Certificates) {
  const logger: BasePorts['logger'] = {
    ...base.logger,
    info: (message, fields) => base.logger.info(`admin ${message}`, { url: fields?.url }),
  };
  const tls = createTlsEngine(certificates);
  return createListeners({ ...base, logger, meter: NO_METER, handler, http1, http2, tls });
}

/** Imported by the first config that has `[admin]`. */
function lazyAdmin(ports: AdminPorts): Service {
  let admin: Service | undefined;
  return {
    async prepare(config) {
      if (config.admin) admin ??= (await import('@axon/admin')).createAdmin(ports);
      return admin ? admin.prepare(config) : { commit: ignore, rollback: ignore };
    },
    beginStop: () => admin?.beginStop?.(),
    stop: async (withinMs) => admin?.stop(withinMs),
  };
}

export function bindAdmin(container: Container): void {
  container.bind(WATCH).toResolvedValue(() => new TrafficWatch());
  container.bind(SERVERS).toResolvedValue(
    (cache: Cache, watch: TrafficWatch): Servers => ({
      purge: (request) => cache.purge(request),
      readTraffic: () => Promise.resolve(watch.read()),
    }),
    [CACHE, WATCH],
  );
  container.bind(ADMIN).toDynamicValue((context) => {
    const base = context.get<BasePorts>(T.BASE);
    const certificates = context.get<Certificates>(T.CERTIFICATES);
    const listeners = context.get<Pick<Listeners, 'addresses'>>(T.ADDRESSES);
    return lazyAdmin({
      ...base,
      ...context.get(SERVERS),
      version,
      // This module is built into dist/chunks/.
      dashboard: new URL('../dashboard/', import.meta.url),
      metrics: context.get<Metrics>(T.METRICS),
      certificates,
      drains: context.get(DRAINS),
      reloads: context.get(RELOADS),
      secretsOf,
      listeners: () => listeners.addresses(),
      listen: (handler) => listenerFor(handler, base, certificates),
    });
  });
}
