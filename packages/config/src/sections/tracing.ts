import type { TracingConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { httpUrl } from '../schema/addresses.js';
import type { Table } from '../schema/table.js';
import { decimal } from '../schema/values.js';

export const tracingKeys = {
  tracing: z
    .strictObject({
      endpoint: httpUrl.optional().describe("The OTLP collector's URL."),
      sample_ratio: decimal(0, 1).optional().describe('The share of new traces that is kept.'),
    })
    .optional()
    .describe('Switches OpenTelemetry on. What is absent is left to the OTEL_* variables.'),
};

export function buildTracing(
  { tracing }: Table<typeof tracingKeys>,
  { env }: Context,
): TracingConfig | undefined {
  if (env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true') return undefined;
  if (tracing) return { endpoint: tracing.endpoint, sampleRatio: tracing.sample_ratio };
  const endpoints = [env.OTEL_EXPORTER_OTLP_ENDPOINT, env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT];
  return endpoints.some((endpoint) => endpoint?.trim()) ? {} : undefined;
}
