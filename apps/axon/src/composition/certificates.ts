import type { BasePorts, CertificateIssuer } from '@axon/core';
import { createCertificateStore, type Certificates } from '@axon/tls';
import { lazy } from './optional-adapters.js';
import type { RedisConnections } from './redis-connections.js';

/** The part that orders and renews, for the one process that does so. */
export async function loadIssuer(
  base: BasePorts,
  redis: RedisConnections,
): Promise<CertificateIssuer> {
  const { createIssuer } = await import('@axon/acme');
  return createIssuer({
    ...base,
    async openShared(config) {
      const lease = await redis.lease(config);
      const { createRedisAcmeStorage } = await import('@axon/redis');
      return { storage: createRedisAcmeStorage(lease.connection), release: () => lease.release() };
    },
  });
}

export function composeCertificates(base: BasePorts, redis: RedisConnections): Certificates {
  return createCertificateStore({ ...base, issuer: lazy(() => loadIssuer(base, redis)) });
}
