import type { FailureCode } from '../failure.js';
import type { Protocol } from './exchange.js';

export type LogFields = Readonly<Record<string, string | number | boolean | undefined>>;

/** No method throws or blocks. */
export interface Logger {
  debug(message: string, fields?: LogFields): void;
  info(message: string, fields?: LogFields): void;
  warn(message: string, fields?: LogFields): void;
  error(message: string, fields?: LogFields): void;
  access(entry: AccessEntry): void;
}

/** The query is left out: it often carries tokens. */
export interface AccessEntry {
  readonly requestId: string;
  readonly traceId: string | undefined;
  readonly client: string;
  readonly protocol: Protocol;
  readonly method: string;
  readonly host: string;
  readonly path: string;
  readonly status: number;
  readonly bytes: number;
  readonly durationMs: number;
  readonly route: string | undefined;
  readonly backend: string | undefined;
  readonly userAgent: string | undefined;
  readonly failure: FailureCode | undefined;
}
