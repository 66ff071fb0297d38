import type { Meter } from '@axon/core';

const BY_STATUS = {
  400: 'malformed',
  408: 'header_timeout',
  413: 'body_too_large',
  417: 'unsupported',
  431: 'headers_too_large',
  501: 'unsupported',
  505: 'unsupported',
} as const;

export type RefusalReason =
  | (typeof BY_STATUS)[keyof typeof BY_STATUS]
  | 'max_connections'
  | 'proxy_protocol'
  | 'stream_resets';

export type CountRefusal = (reason: RefusalReason) => void;

export function refusalReason(status: number): RefusalReason {
  const reasons: Partial<Record<number, RefusalReason>> = BY_STATUS;
  return reasons[status] ?? 'malformed';
}

/** Counts what a listener turns away itself, which the lifecycle never sees. */
export function refusalCounter(meter: Meter, listenerId: string): CountRefusal {
  const refusals = meter.counter({
    name: 'axon_listener_refusals_total',
    help: 'Connections and requests that a listener refused before routing, by cause',
    labels: ['listener', 'reason'],
  });
  return (reason) => refusals.with(listenerId, reason).add(1);
}
