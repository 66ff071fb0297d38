// Span names, attributes and status by OpenTelemetry's semantic conventions for HTTP.
import {
  Failure,
  getField,
  methodLabel,
  type AttemptDescription,
  type Exchange,
  type Protocol,
  type RequestOutcome,
  type SpanOutcome,
} from '@axon/core';
import type { Attributes } from '@opentelemetry/api';

const VERSIONS: Record<Protocol, string> = {
  'http/1.0': '1.0',
  'http/1.1': '1.1',
  h2: '2',
  h3: '3',
};

/** A 4xx is the client's error: it fails a client span, but not a server span. */
export const FIRST_ERROR_STATUS = { server: 500, client: 400 } as const;

const isKnown = (method: string) => methodLabel(method) === method;

export function spanName(method: string, route?: string): string {
  const verb = isKnown(method) ? method : 'HTTP';
  return route === undefined ? verb : `${verb} ${route}`;
}

function methodAttributes(method: string): Attributes {
  return isKnown(method)
    ? { 'http.request.method': method }
    : { 'http.request.method': '_OTHER', 'http.request.method_original': method };
}

export function requestAttributes({ connection, headers, method, protocol }: Exchange): Attributes {
  const port = /:(\d{1,5})$/.exec(getField(headers, 'host') ?? '')?.[1];
  return {
    ...methodAttributes(method),
    'url.scheme': connection.secure ? 'https' : 'http',
    'server.port': Number(port ?? (connection.secure ? 443 : 80)),
    'network.protocol.version': VERSIONS[protocol],
    'network.peer.address': connection.peerAddress,
    'network.peer.port': connection.peerPort || undefined,
    'user_agent.original': getField(headers, 'user-agent'),
  };
}

export function outcomeAttributes(outcome: RequestOutcome): Attributes {
  return {
    'http.route': outcome.route,
    'url.path': outcome.path,
    'server.address': outcome.host.replace(/^\[(.*)\]$/, '$1') || undefined,
    'client.address': outcome.client,
    'axon.request_id': outcome.requestId,
  };
}

export function attemptAttributes(attempt: AttemptDescription): Attributes {
  const { address, authority, secure } = attempt.target.origin;
  return {
    ...methodAttributes(attempt.method),
    'url.full': `${secure ? 'https' : 'http'}://${authority}${attempt.path}`,
    'server.address': address.kind === 'tcp' ? address.host : address.path,
    'server.port': address.kind === 'tcp' ? address.port : undefined,
    'http.request.resend_count': attempt.resendCount || undefined,
  };
}

/** Absent when the span did not fail. A client that leaves or is refused is not our error. */
export function errorType(
  { status, failure }: SpanOutcome,
  firstErrorStatus: number,
): string | undefined {
  const failedByStatus = status !== undefined && status >= firstErrorStatus;
  if (failure === undefined) return failedByStatus ? String(status) : undefined;
  return failedByStatus || new Failure(failure).fault !== 'client' ? failure : undefined;
}
