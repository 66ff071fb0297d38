import type { BasePorts, Gateway, OriginConnector, Traffic, TrafficPorts } from '@axon/core';
import type { CertificateStore, ChallengeAnswers, Service } from '@axon/core';
import type { Listeners, SharedSockets } from '@axon/listener';
import type { Logging } from '@axon/logging';
import type { Metrics } from '@axon/metrics';
import type { Certificates } from '@axon/tls';
import type { ServiceIdentifier } from 'inversify';
import type { RedisConnections } from './redis-connections.js';

export function token<Port>(name: string): ServiceIdentifier<Port> {
  return Symbol(name);
}

export const LOGGING = token<Logging>('logging');
export const METRICS = token<Metrics>('metrics');
export const BASE = token<BasePorts>('base ports');
export const ORIGINS = token<OriginConnector>('origins');
export const HEALTH = token<TrafficPorts['health']>('health');
export const LIMITERS = token<TrafficPorts['limiters']>('limiters');
export const REDIS = token<RedisConnections>('redis connections');
export const CERTIFICATES = token<Certificates>('certificates');
export const TRAFFIC = token<Traffic>('traffic');
export const LISTENERS = token<Listeners>('listeners');
export type ServedCertificates = Pick<CertificateStore, 'current' | 'subscribe' | 'staple'> &
  ChallengeAnswers;
export const SERVED_CERTIFICATES = token<ServedCertificates>('served certificates');
/** How a worker's listeners differ from those of a single process. */
export interface SocketSharing {
  readonly sockets?: SharedSockets;
  readonly advertiseOnly?: boolean;
}
export const SOCKET_SHARING = token<SocketSharing>('socket sharing');
/** The services that handle requests. With several workers, each worker has its own. */
export const SERVING = token<readonly Service[]>('serving');
export const ADDRESSES = token<Pick<Listeners, 'addresses'>>('addresses');
export const GATEWAY = token<Gateway>('gateway');
