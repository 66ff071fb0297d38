import type { LimitsConfig } from '@axon/core';
import { z } from 'zod';
import type { Table } from '../schema/table.js';
import { duration, size, sizeWithin } from '../schema/units.js';
import { integer } from '../schema/values.js';

export const limitKeys = {
  limits: z
    .strictObject({
      max_body_size: size.prefault('100MB').describe('The largest request body. 0 is no limit.'),
      max_header_size: sizeWithin(1, 2 ** 24)
        .prefault('64KB')
        .describe('The largest head of a request or a response.'),
      max_connections: integer(0).prefault(50_000).describe('Open client connections.'),
      max_concurrent_requests: integer(0).prefault(0).describe('Requests in flight at once.'),
      header_timeout: duration.prefault('30s').describe("Time to send a request's head."),
      idle_timeout: duration
        .prefault('75s')
        .describe('Silence between requests, and between chunks of an upload.'),
      send_timeout: duration
        .prefault('10m')
        .describe('How long a client may leave a response unread.'),
    })
    .prefault({})
    .describe('Bounds on what clients may use.'),
};

export function buildLimits({ limits }: Table<typeof limitKeys>): LimitsConfig {
  return {
    maxHeaderSize: limits.max_header_size,
    maxConnections: limits.max_connections,
    maxConcurrentRequests: limits.max_concurrent_requests,
    headerTimeoutMs: limits.header_timeout,
    idleTimeoutMs: limits.idle_timeout,
    sendTimeoutMs: limits.send_timeout,
  };
}
