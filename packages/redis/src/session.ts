import { isIP } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { RedisConnectionConfig, Session } from '@axon/core';
import { Cluster, Redis } from 'ioredis';

export type RedisClient = Redis | Cluster;

/** Short enough that a frozen sentinel or seed node leaves time to ask the next. */
const DISCOVERY_TIMEOUT_MS = 1000;

function tlsOptions({ tls, nodes }: RedisConnectionConfig): ConnectionOptions | undefined {
  if (!tls) return undefined;
  const only = nodes.length === 1 ? nodes[0]?.host : undefined;
  return {
    ca: tls.ca,
    cert: tls.certificate?.cert,
    key: tls.certificate?.key,
    servername: tls.serverName ?? (only === undefined || isIP(only) ? undefined : only),
    rejectUnauthorized: !tls.insecure,
  };
}

/** The client never queues, repeats or reconnects: a broken one is replaced whole. */
export function createClient(config: RedisConnectionConfig): RedisClient {
  const { nodes, sentinel, username, password } = config;
  const tls = tlsOptions(config);
  const perNode = {
    username,
    password,
    tls,
    protocol: 2,
    maintNotifications: 'disabled',
    disableClientInfo: true,
    autoResendUnfulfilledCommands: false,
    disconnectTimeout: 0,
  } as const;
  const once = { lazyConnect: true, enableOfflineQueue: false };
  if (config.cluster) {
    return new Cluster([...nodes], {
      ...once,
      redisOptions: perNode,
      clusterRetryStrategy: () => null,
      slotsRefreshTimeout: DISCOVERY_TIMEOUT_MS,
      retryDelayOnFailover: 0,
      retryDelayOnClusterDown: 0,
      // Certificates name hosts, so names are left for the socket to resolve.
      dnsLookup: (host, found) => found(null, host),
    });
  }
  const options = { ...perNode, ...once, db: config.database, retryStrategy: null };
  if (!sentinel) return new Redis({ ...options, ...nodes[0] });
  return new Redis({
    ...options,
    sentinels: [...nodes],
    name: sentinel.master,
    sentinelPassword: sentinel.password,
    sentinelTLS: tls,
    enableTLSForSentinelMode: tls !== undefined,
    sentinelCommandTimeout: DISCOVERY_TIMEOUT_MS,
    sentinelRetryStrategy: () => null,
    failoverDetector: true,
  });
}

export function mastersOf(client: RedisClient): Redis[] {
  return client instanceof Cluster ? client.nodes('master') : [client];
}

export class RedisSession implements Session {
  constructor(
    readonly client: RedisClient,
    private readonly lost: (cause: unknown) => void,
  ) {
    // A cluster client wraps the error that tells what is wrong.
    client.on('error', (error: Error & { lastNodeError?: Error }) =>
      lost(error.lastNodeError ?? error),
    );
    client.on('end', () => lost('the connection closed'));
  }

  async open(): Promise<void> {
    await this.client.connect();
    // A cluster client forgets a node that has gone, and would look well without it.
    for (const master of mastersOf(this.client)) {
      master.once('end', () => this.lost('the connection closed'));
    }
    await this.ping();
  }

  ping(): Promise<unknown> {
    return Promise.all(mastersOf(this.client).map((master) => master.ping()));
  }

  close(): void {
    this.client.disconnect();
  }
}
