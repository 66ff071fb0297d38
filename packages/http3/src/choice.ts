import { isIPv4 } from 'node:net';
import type { GatewayConfig, Http3Config, ListenerConfig, ServerTlsConfig } from '@axon/core';

export interface QuicListener {
  readonly id: string;
  readonly host: string;
  readonly port: number;
  readonly tls: ServerTlsConfig;
  readonly http3: Http3Config;
}

function obstacle({ tls, proxyProtocol, address }: ListenerConfig, config: GatewayConfig) {
  if (tls?.clientCa !== undefined) return 'client certificates cannot be checked over QUIC';
  if (proxyProtocol) return 'QUIC carries no PROXY header';
  const sharesPort = ({ address: other }: ListenerConfig) =>
    address.kind === 'tcp' &&
    other.kind === 'tcp' &&
    address.host === '::' &&
    address.port !== 0 &&
    address.port === other.port &&
    isIPv4(other.host);
  return config.listeners.some(sharesPort)
    ? "over UDP it would take another listener's IPv4 clients"
    : undefined;
}

/** The listeners that get QUIC, and what the operator should know about the rest. */
export function chooseListeners(config: GatewayConfig) {
  const listeners: QuicListener[] = [];
  const warnings: string[] = [];
  const { http3 } = config.protocols;
  if (!http3) return { listeners, warnings };
  for (const listener of config.listeners) {
    const { id, address, tls } = listener;
    if (!tls || address.kind !== 'tcp') continue;
    const reason = obstacle(listener, config);
    if (reason) {
      warnings.push(`listener "${id}" does not serve HTTP/3: ${reason}`);
      continue;
    }
    listeners.push({ id, host: address.host, port: address.port, tls, http3 });
    if (tls.certificates.length > 1) {
      warnings.push(`listener "${id}" serves HTTP/3 with its first certificate only`);
    }
  }
  for (const key of http3.unapplied) {
    warnings.push(`http3_config.${key} has no effect: the QUIC library has no such setting`);
  }
  return { listeners, warnings };
}
