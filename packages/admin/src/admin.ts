import { messageOf, type Exchange, type GatewayConfig, type Service } from '@axon/core';
import { checkOrigin, checkToken } from './access.js';
import { ENDPOINTS } from './endpoints.js';
import { json, readJson, Refused, send, type Reply } from './http.js';
import type { AdminPorts, Live } from './ports.js';
import { targetUrls } from './status/targets.js';

/** Its own, so that traffic which has reached `[limits]` does not lock the operator out. */
const LIMITS = {
  maxHeaderSize: 32_768,
  maxConnections: 256,
  maxConcurrentRequests: 0,
  headerTimeoutMs: 10_000,
  idleTimeoutMs: 75_000,
  sendTimeoutMs: 60_000,
};
/** By the time this listener stops, traffic has drained and nothing is worth waiting for. */
const STOP_MS = 1000;

/** A config whose only listener is the admin's. */
function listeningOf(config: GatewayConfig): GatewayConfig {
  const plain = { id: 'admin', redirectToHttps: false, proxyProtocol: false };
  return {
    ...config,
    listeners: config.admin ? [{ ...plain, address: config.admin.address }] : [],
    protocols: { ...config.protocols, http2: false, websocket: false },
    limits: LIMITS,
  };
}

async function answer(exchange: Exchange, live: Live): Promise<Reply> {
  const { admin } = live.config;
  const path = exchange.target.replace(/\?.*/s, '');
  const endpoint = ENDPOINTS.get(path);
  if (!admin) throw new Refused(503, 'the admin listener has left the config');
  if (endpoint?.access !== 'probe') checkOrigin(exchange, admin, endpoint?.access === 'page');
  if (!endpoint?.access) checkToken(exchange, admin);
  if (!endpoint) throw new Refused(404, 'no such endpoint');

  const methods = endpoint.method === 'GET' ? ['GET', 'HEAD'] : [endpoint.method];
  if (!methods.includes(exchange.method)) {
    throw new Refused(405, `${path} takes ${endpoint.method}`, ['Allow', methods.join(', ')]);
  }
  return endpoint.answer(live, () => readJson(exchange));
}

/** Goes before the services that carry traffic, so that it is the last to stop. */
export function createAdmin(ports: AdminPorts): Service {
  let live: Live | undefined;

  function refusal(error: unknown): Reply {
    if (error instanceof Refused) return json({ error: error.message }, error.status, error.fields);
    ports.logger.error('admin request failed', { cause: messageOf(error) });
    return json({ error: 'internal error; see the log' }, 500);
  }

  const listener = ports.listen((exchange) => {
    if (live) void send(exchange, answer(exchange, live).catch(refusal), ports.clock);
    else exchange.response.abort();
  });

  /** A drain ends with its target, and with the means to undo it. */
  function endOrphanedDrains(config: GatewayConfig): void {
    for (const url of ports.drains.urls()) {
      if (!config.admin || !targetUrls(config).has(url)) ports.drains.set(url, false);
    }
  }

  return {
    async prepare(config) {
      const change = await listener.prepare(listeningOf(config));
      return {
        commit() {
          live = { ports, config, secrets: ports.secretsOf(config), stopping: false };
          endOrphanedDrains(config);
          change.commit();
        },
        rollback: () => change.rollback(),
      };
    },
    beginStop() {
      live &&= { ...live, stopping: true };
    },
    stop: (withinMs) => listener.stop(Math.min(withinMs, STOP_MS)),
  };
}
