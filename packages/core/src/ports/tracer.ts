import type { FailureCode } from '../failure.js';
import type { Fields } from '../http/fields.js';
import type { TargetConfig } from '../model/index.js';
import type { Exchange } from './exchange.js';

export interface Tracer {
  /** Continues the trace named in the request's fields, if there is one. */
  startRequest(exchange: Exchange): RequestSpan;
}

export interface SpanOutcome {
  /** Absent when an attempt got no response. */
  readonly status: number | undefined;
  readonly failure: FailureCode | undefined;
}

export interface RequestOutcome extends SpanOutcome {
  readonly route: string | undefined;
  readonly host: string;
  readonly path: string;
  readonly client: string;
  readonly requestId: string;
}

export interface RequestSpan {
  readonly traceId: string;
  /** Writes the new span's context into `headers`, replacing the client's. */
  startAttempt(attempt: AttemptDescription, headers: Fields): AttemptSpan;
  end(outcome: RequestOutcome): void;
}

export interface AttemptDescription {
  readonly method: string;
  readonly target: TargetConfig;
  /** As sent upstream, without the query. */
  readonly path: string;
  /** 0 for the first attempt. */
  readonly resendCount: number;
}

export interface AttemptSpan {
  end(outcome: SpanOutcome): void;
}
