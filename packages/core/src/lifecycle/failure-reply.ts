import type { Failure } from '../failure.js';
import { getField, type Fields } from '../http/fields.js';
import type { Exchange } from '../ports/index.js';

export interface Reply {
  readonly status: number;
  readonly headers: Fields;
  readonly body?: Buffer;
}

const GRPC_UNKNOWN = 2;
const GRPC_STATUS: Readonly<Record<number, number>> = {
  400: 13, // INTERNAL
  401: 16, // UNAUTHENTICATED
  403: 7, // PERMISSION_DENIED
  404: 12, // UNIMPLEMENTED
  405: 12,
  408: 4, // DEADLINE_EXCEEDED
  413: 8, // RESOURCE_EXHAUSTED
  429: 8,
  499: 1, // CANCELLED
  500: 13,
  501: 12,
  502: 14, // UNAVAILABLE
  503: 14,
  504: 4,
};

export function isGrpc({ protocol, headers }: Exchange): boolean {
  if (protocol !== 'h2' && protocol !== 'h3') return false;
  return /^application\/grpc($|[+;])/i.test(getField(headers, 'content-type') ?? '');
}

export function grpcStatusFields(failure: Failure): Fields {
  const status = GRPC_STATUS[failure.code === 'rate_limited' ? 429 : failure.status];
  const message = Buffer.from(failure.text)
    .toString('latin1')
    .replace(/[^ -$&-~]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex')}`);
  return ['grpc-status', String(status ?? GRPC_UNKNOWN), 'grpc-message', message];
}

/** What a client is told of a failure. A gRPC client reads `grpc-status`, under a 200. */
export function failureReply(failure: Failure, grpc: boolean): Reply {
  if (grpc) {
    const headers = ['content-type', 'application/grpc', ...grpcStatusFields(failure)];
    return { status: 200, headers: [...headers, ...failure.headers] };
  }
  return {
    status: failure.status,
    headers: ['Content-Type', 'text/plain; charset=utf-8', ...failure.headers],
    body: Buffer.from(failure.text),
  };
}
