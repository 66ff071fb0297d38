import type {
  AttemptDescription,
  AttemptSpan,
  Exchange,
  Fields,
  RequestOutcome,
  RequestSpan,
  SpanOutcome,
} from '@axon/core';
import {
  SpanKind,
  SpanStatusCode,
  trace,
  type Context,
  type Span,
  type Tracer,
} from '@opentelemetry/api';
import {
  attemptAttributes,
  errorType,
  FIRST_ERROR_STATUS,
  outcomeAttributes,
  requestAttributes,
  spanName,
} from './conventions.js';
import type { Propagation } from './propagation.js';

/** Contexts are passed by hand: an ambient one would slow every callback in the process. */
export class ServerSpan implements RequestSpan {
  readonly traceId: string;
  private readonly method: string;
  private readonly span: Span;
  private readonly context: Context;

  constructor(
    private readonly tracer: Tracer,
    private readonly propagation: Propagation,
    exchange: Exchange,
  ) {
    const parent = propagation.extract(exchange.headers);
    const options = { kind: SpanKind.SERVER, attributes: requestAttributes(exchange) };
    this.method = exchange.method;
    this.span = tracer.startSpan(spanName(this.method), options, parent);
    this.context = trace.setSpan(parent, this.span);
    this.traceId = this.span.spanContext().traceId;
  }

  startAttempt(attempt: AttemptDescription, headers: Fields): AttemptSpan {
    const options = { kind: SpanKind.CLIENT, attributes: attemptAttributes(attempt) };
    const span = this.tracer.startSpan(spanName(attempt.method), options, this.context);
    this.propagation.inject(trace.setSpan(this.context, span), headers);
    return { end: (outcome) => finish(span, outcome, FIRST_ERROR_STATUS.client) };
  }

  end(outcome: RequestOutcome): void {
    if (!this.span.isRecording()) return;
    this.span.updateName(spanName(this.method, outcome.route));
    this.span.setAttributes(outcomeAttributes(outcome));
    finish(this.span, outcome, FIRST_ERROR_STATUS.server);
  }
}

function finish(span: Span, outcome: SpanOutcome, firstErrorStatus: number): void {
  if (!span.isRecording()) return;
  const error = errorType(outcome, firstErrorStatus);
  span.setAttributes({
    'http.response.status_code': outcome.status,
    'error.type': error,
    'axon.failure': outcome.failure,
  });
  if (error !== undefined) span.setStatus({ code: SpanStatusCode.ERROR });
  span.end();
}
