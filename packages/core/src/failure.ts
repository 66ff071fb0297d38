export type Fault = 'client' | 'upstream' | 'gateway';

/** `safe`: the upstream did not act on the request. `idempotent`: it may have. */
export type Retry = 'safe' | 'idempotent' | 'never';

type Kind = readonly [status: number, fault: Fault, retry: Retry, text: string];

const KINDS = {
  bad_request: [400, 'client', 'never', 'Bad Request'],
  unauthenticated: [401, 'client', 'never', 'Unauthorized'],
  forbidden: [403, 'client', 'never', 'Forbidden'],
  no_route: [404, 'client', 'never', 'Not Found'],
  not_found: [404, 'client', 'never', 'Not Found'],
  method_not_allowed: [405, 'client', 'never', 'Method Not Allowed'],
  request_timeout: [408, 'client', 'never', 'Request Timeout'],
  body_too_large: [413, 'client', 'never', 'Content Too Large'],
  rate_limited: [429, 'client', 'never', 'Too Many Requests'],
  client_closed: [499, 'client', 'never', 'Client Closed Request'],
  client_stalled: [499, 'client', 'never', 'Client Closed Request'],
  internal: [500, 'gateway', 'never', 'Internal Server Error'],
  plugin_failed: [500, 'gateway', 'never', 'Internal Server Error'],
  plugin_timeout: [504, 'gateway', 'never', 'Gateway Timeout'],
  not_supported: [501, 'client', 'never', 'Not Implemented'],
  /** Refused, unreachable, an unknown name or a failed TLS handshake. */
  upstream_connect_failed: [502, 'upstream', 'safe', 'Bad Gateway'],
  /** An HTTP/2 upstream said that it did not process the stream. */
  upstream_refused_stream: [502, 'upstream', 'safe', 'Bad Gateway'],
  /** A kept-alive connection closed before any of the response came. */
  upstream_stale_connection: [502, 'upstream', 'idempotent', 'Bad Gateway'],
  upstream_closed: [502, 'upstream', 'idempotent', 'Bad Gateway'],
  upstream_invalid_response: [502, 'upstream', 'never', 'Bad Gateway'],
  overloaded: [503, 'gateway', 'never', 'Service Unavailable'],
  /** Whatever checks credentials is down or busy. */
  auth_unavailable: [503, 'gateway', 'never', 'Service Unavailable'],
  no_target: [503, 'upstream', 'never', 'Service Unavailable'],
  upstream_connect_timeout: [504, 'upstream', 'safe', 'Gateway Timeout'],
  /** Not retried: the client has already waited the whole timeout, and the target is slow. */
  upstream_timeout: [504, 'upstream', 'never', 'Gateway Timeout'],
  loop_detected: [508, 'gateway', 'never', 'Loop Detected'],
} as const satisfies Record<string, Kind>;

export type FailureCode = keyof typeof KINDS;

export interface FailureReply {
  readonly status?: number;
  readonly text?: string;
  readonly headers?: readonly string[];
}

/** Why a request was not served. Not an `Error`: refusals are common, and a stack is costly. */
export class Failure {
  readonly status: number;
  readonly fault: Fault;
  readonly retry: Retry;
  /** All that the client is told. */
  readonly text: string;
  readonly headers: readonly string[];

  constructor(
    readonly code: FailureCode,
    /** For the log alone: it may name internal addresses. */
    readonly detail = '',
    reply?: FailureReply,
  ) {
    const [status, fault, retry, text] = KINDS[code];
    this.status = reply?.status ?? status;
    this.fault = fault;
    this.retry = retry;
    this.text = reply?.text ?? text;
    this.headers = reply?.headers ?? [];
  }

  static overloaded(): Failure {
    return new Failure('overloaded', '', { headers: ['Retry-After', '1'] });
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
