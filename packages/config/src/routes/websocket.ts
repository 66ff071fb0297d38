import type { WebSocketConfig } from '@axon/core';
import { webOrigin } from '../schema/addresses.js';
import { token } from '../schema/http-values.js';
import type { Table } from '../schema/table.js';
import { duration, size } from '../schema/units.js';
import { integer, listOf, oneOrMany } from '../schema/values.js';

export const websocketKeys = {
  max_frame_size: size.prefault(0).describe('The largest WebSocket frame.'),
  max_message_size: size.prefault(0).describe('The largest WebSocket message.'),
  idle_timeout_secs: duration.prefault(0).describe('Closes a WebSocket that is silent this long.'),
  ping_interval: duration.prefault(0).describe('Time between keep-alive pings.'),
  max_duration: duration.prefault(0).describe('Closes a WebSocket that is this old.'),
  max_connections: integer(0).prefault(0).describe('Open WebSockets on the route.'),
  subprotocols: oneOrMany(token).prefault([]).describe('Allowed subprotocols. Default: any.'),
  allowed_origins: oneOrMany(webOrigin).prefault([]).describe('Allowed origins. Default: any.'),
};

export function buildWebSocket(route: Table<typeof websocketKeys>): WebSocketConfig {
  return {
    maxFrameSize: route.max_frame_size,
    maxMessageSize: route.max_message_size,
    idleTimeoutMs: route.idle_timeout_secs,
    pingIntervalMs: route.ping_interval,
    maxDurationMs: route.max_duration,
    maxConnections: route.max_connections,
    subprotocols: listOf(route.subprotocols),
    allowedOrigins: listOf(route.allowed_origins),
  };
}
