import { messageOf, type Logger, type Tracer, type TracingConfig } from '@axon/core';
import { context, diag, DiagLogLevel, trace } from '@opentelemetry/api';
import { getNumberFromEnv } from '@opentelemetry/core';
import { defaultResource, resourceFromAttributes } from '@opentelemetry/resources';
import { NodeSDK } from '@opentelemetry/sdk-node';
import { ParentBasedSampler, TraceIdRatioBasedSampler } from '@opentelemetry/sdk-trace';
import { createExporter } from './exporter.js';
import { Propagation } from './propagation.js';
import { ServerSpan } from './request-span.js';
import { rateLimitedWarning, type Warn } from './warnings.js';

const MAX_ATTRIBUTE_LENGTH = 2048;

export interface Tracing extends Tracer {
  /** Exports the spans that have ended, and gives up after `withinMs`. Never rejects. */
  shutdown(withinMs: number): Promise<void>;
}

interface Host {
  readonly logger: Logger;
  readonly version: string;
}

/** Throws a message for the operator when an `OTEL_*` variable asks for what is not supported. */
export function createTracing(config: TracingConfig, { logger, version }: Host): Tracing {
  const warnOfLoss = rateLimitedWarning(logger, 'spans could not be exported');
  const propagation = new Propagation();
  const sdk = createSdk(config, version, warnOfLoss);
  sendDiagnosticsTo(rateLimitedWarning(logger, 'OpenTelemetry reported a problem'));

  // The SDK hands over its tracer only through the global slot. The slot is emptied again at once,
  // so that the instance of the next reload can work beside this one.
  trace.disable();
  sdk.start();
  const tracer = trace.getTracer('axon', version);
  trace.disable();
  context.disable();

  return {
    startRequest: (exchange) => new ServerSpan(tracer, propagation, exchange),
    shutdown: (withinMs) =>
      new Promise((resolve) => {
        const timer = setTimeout(() => {
          warnOfLoss(`the collector did not take them within ${Math.round(withinMs)} ms`);
          resolve();
        }, withinMs);
        void sdk
          .shutdown()
          .catch((error: unknown) => warnOfLoss(messageOf(error)))
          .finally(() => {
            clearTimeout(timer);
            resolve();
          });
      }),
  };
}

function createSdk({ endpoint, sampleRatio }: TracingConfig, version: string, warn: Warn): NodeSDK {
  return new NodeSDK({
    // The environment's attributes are merged over these.
    resource: defaultResource().merge(
      resourceFromAttributes({ 'service.name': 'axon', 'service.version': version }),
    ),
    traceExporter: createExporter(endpoint, warn),
    sampler:
      sampleRatio === undefined
        ? undefined
        : new ParentBasedSampler({ root: new TraceIdRatioBasedSampler(sampleRatio) }),
    spanLimits: {
      attributeValueLengthLimit:
        getNumberFromEnv('OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT') ??
        getNumberFromEnv('OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT') ??
        MAX_ATTRIBUTE_LENGTH,
    },
    // Left out, each of these would start an exporter or register a global.
    metricReaders: [],
    logRecordProcessors: [],
    textMapPropagator: null,
  });
}

/** The SDK's own logger writes to the console, which can block. */
function sendDiagnosticsTo(warn: Warn): void {
  const ignore = () => undefined;
  diag.setLogger(
    { error: warn, warn, info: ignore, debug: ignore, verbose: ignore },
    { logLevel: DiagLogLevel.WARN, suppressOverrideMessage: true },
  );
}
