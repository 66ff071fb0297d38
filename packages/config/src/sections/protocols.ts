import type { Http3Config, ProtocolsConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { isGiven, type Read, type Table } from '../schema/table.js';
import { size, sizeWithin } from '../schema/units.js';
import { choice, flag, integer } from '../schema/values.js';
import { buildLimits, type limitKeys } from './limits.js';
import type { listenerKeys } from './listeners.js';

const NO_SETTING = 'Of the Rust Axon. The QUIC library has no such setting, and Axon warns of it.';

const http3Table = z.strictObject({
  max_data: sizeWithin(1, 2 ** 32 - 1)
    .prefault(10_000_000)
    .describe('The first flow-control window of a QUIC connection.'),
  max_streams_bidi: integer(1, 65_535).prefault(100).describe('Open requests on one connection.'),
  max_idle_timeout: integer(100, 2 ** 31 - 1)
    .optional()
    .describe('In milliseconds. Default: limits.idle_timeout.'),
  advertised_port: integer(1, 65_535)
    .optional()
    .describe("The UDP port that Alt-Svc names. Default: the listener's own."),
  max_stream_data: size.optional().describe(NO_SETTING),
  max_packet_size: size.optional().describe(NO_SETTING),
  congestion_control: choice(['cubic', 'reno', 'bbr']).optional().describe(NO_SETTING),
  enable_0rtt: flag.optional().describe(NO_SETTING),
});

export const protocolKeys = {
  protocols: z
    .strictObject({
      http2_enabled: flag.prefault(true).describe('By ALPN on TLS, by prior knowledge otherwise.'),
      websocket_enabled: flag.prefault(true).describe('Relay WebSocket upgrades.'),
      http2_max_frame_size: sizeWithin(2 ** 14, 2 ** 24 - 1)
        .prefault(16384)
        .describe('The largest HTTP/2 frame that a client may send.'),
      http2_max_concurrent_streams: integer(1, 2 ** 32 - 1)
        .prefault(256)
        .describe('Open streams on one HTTP/2 connection.'),
      http3_enabled: flag.prefault(false).describe("QUIC on each TLS listener's port."),
      http3_config: http3Table.prefault({}).describe('Tuning for HTTP/3.'),
    })
    .prefault({})
    .describe('What the listeners speak besides HTTP/1.1.'),
};

type Root = Table<typeof protocolKeys & typeof listenerKeys & typeof limitKeys>;

/** A client that vanishes sends nothing, so over UDP only a timeout frees its connection. */
const UNLIMITED_IDLE_MS = 3_600_000;

function buildHttp3(table: Read<typeof http3Table>, root: Root, context: Context): Http3Config {
  const hasTlsPort = root.listeners
    ? root.listeners.some(({ tls, addr }) => tls && addr?.kind !== 'unix')
    : isGiven(root, 'tls') && root.listen_addr.kind !== 'unix';
  if (!hasTlsPort) {
    context.report([root.protocols, 'http3_enabled'], 'HTTP/3 needs a TLS listener with a port');
  }
  const unsettable = ['max_stream_data', 'max_packet_size', 'congestion_control'];
  return {
    maxData: table.max_data,
    maxStreams: table.max_streams_bidi,
    idleTimeoutMs: table.max_idle_timeout ?? (buildLimits(root).idleTimeoutMs || UNLIMITED_IDLE_MS),
    advertisedPort: table.advertised_port,
    unapplied: [
      ...unsettable.filter((key) => isGiven(table, key)),
      ...(table.enable_0rtt ? ['enable_0rtt'] : []),
    ],
  };
}

export function buildProtocols(root: Root, context: Context): ProtocolsConfig {
  const { protocols } = root;
  return {
    http2: protocols.http2_enabled,
    websocket: protocols.websocket_enabled,
    http2MaxFrameSize: protocols.http2_max_frame_size,
    http2MaxConcurrentStreams: protocols.http2_max_concurrent_streams,
    ...(protocols.http3_enabled && { http3: buildHttp3(protocols.http3_config, root, context) }),
  };
}
