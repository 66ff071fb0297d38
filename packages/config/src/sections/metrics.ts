import { UNIX_PEER, type MetricsConfig } from '@axon/core';
import { z } from 'zod';
import { addressRange } from '../schema/addresses.js';
import type { Table } from '../schema/table.js';
import { listOf, oneOrMany } from '../schema/values.js';

const LOOPBACK = ['127.0.0.0/8', '::1/128'];
const PRIVATE = ['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7'];

export const metricsKeys = {
  metrics: z
    .strictObject({
      allow: oneOrMany(addressRange)
        .prefault([...LOOPBACK, ...PRIVATE, UNIX_PEER])
        .describe('The clients that may read /metrics.'),
    })
    .prefault({})
    .describe('The Prometheus endpoint.'),
};

export function buildMetrics({ metrics }: Table<typeof metricsKeys>): MetricsConfig {
  return { allow: listOf(metrics.allow) };
}
