import { ExportResultCode, getStringFromEnv, getStringListFromEnv } from '@opentelemetry/core';
import { OTLPTraceExporter as GrpcExporter } from '@opentelemetry/exporter-trace-otlp-grpc';
import { OTLPTraceExporter as JsonExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import type { SpanExporter } from '@opentelemetry/sdk-trace';
import type { Warn } from './warnings.js';

const TRACES_PATH = '/v1/traces';
const DONE = { code: ExportResultCode.SUCCESS };

/** Without an `endpoint`, the exporters find theirs in the environment. */
export function createExporter(endpoint: string | undefined, warn: Warn): SpanExporter {
  const otlp = exportIsOn() ? otlpExporter(endpoint) : undefined;
  return {
    export(spans, done) {
      if (!otlp) {
        done(DONE);
        return;
      }
      otlp.export(spans, ({ code, error }) => {
        if (code !== ExportResultCode.SUCCESS) warn(causeOf(error));
        // Passing the failure on would report it twice, and cut short the flush of other batches.
        done(DONE);
      });
    },
    shutdown: async () => otlp?.shutdown(),
  };
}

function exportIsOn(): boolean {
  const names = getStringListFromEnv('OTEL_TRACES_EXPORTER') ?? [];
  const unknown = names.find((name) => name !== 'otlp' && name !== 'none');
  if (unknown) throw new Error(`OTEL_TRACES_EXPORTER must be otlp or none, not "${unknown}"`);
  return !names.includes('none');
}

function otlpExporter(endpoint: string | undefined): SpanExporter {
  const protocol =
    getStringFromEnv('OTEL_EXPORTER_OTLP_TRACES_PROTOCOL') ??
    getStringFromEnv('OTEL_EXPORTER_OTLP_PROTOCOL') ??
    'http/protobuf';
  switch (protocol.trim()) {
    case 'http/protobuf':
      return new ProtobufExporter({ url: endpoint && tracesUrl(endpoint) });
    case 'http/json':
      return new JsonExporter({ url: endpoint && tracesUrl(endpoint) });
    case 'grpc':
      return new GrpcExporter({ url: endpoint });
    default:
      throw new Error(
        `OTEL_EXPORTER_OTLP_PROTOCOL must be http/protobuf, http/json or grpc, not "${protocol}"`,
      );
  }
}

function tracesUrl(endpoint: string): string {
  const url = new URL(endpoint);
  const base = url.pathname.replace(/\/$/, '');
  url.pathname = base.endsWith(TRACES_PATH) ? base : base + TRACES_PATH;
  return url.href;
}

/** A refusal on every address of a name comes with a code and no message. */
function causeOf(error: NodeJS.ErrnoException | undefined): string {
  return error?.message ? error.message : (error?.code ?? 'unknown');
}
