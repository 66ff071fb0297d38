import type { ProtocolsConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import type { Table } from '../schema/table.js';
import { sizeWithin } from '../schema/units.js';
import { flag, integer, notAvailable } from '../schema/values.js';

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
      http3_enabled: flag.prefault(false).describe('Only false is accepted.'),
      http3_config: z
        .record(z.string(), z.unknown())
        .optional()
        .describe("The Rust Axon's HTTP/3 tuning, which has no effect while HTTP/3 is off."),
    })
    .prefault({})
    .describe('What the listeners speak besides HTTP/1.1.'),
};

export function buildProtocols(
  { protocols }: Table<typeof protocolKeys>,
  context: Context,
): ProtocolsConfig {
  if (protocols.http3_enabled) context.report([protocols, 'http3_enabled'], notAvailable('HTTP/3'));
  return {
    http2: protocols.http2_enabled,
    websocket: protocols.websocket_enabled,
    http2MaxFrameSize: protocols.http2_max_frame_size,
    http2MaxConcurrentStreams: protocols.http2_max_concurrent_streams,
  };
}
