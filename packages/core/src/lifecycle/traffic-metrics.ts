import type { FailureCode } from '../failure.js';
import type { Counter, Family, Gauge, Meter, Protocol } from '../ports/index.js';
import { RequestSeries, type RequestFamilies } from './request-series.js';

/** The gateway-wide count of requests in flight, and the metrics that every request feeds. */
export class TrafficMetrics {
  inFlight = 0;
  /** For requests that reached no route. No key looks like this: keys start with a slash. */
  readonly unmatched: RequestSeries;

  private readonly requests: RequestFamilies;
  private readonly active: Gauge;
  private readonly failures: Family<Counter>;
  private readonly protocols: Family<Counter>;
  private readonly byProtocol = new Map<Protocol, Counter>();

  constructor(meter: Meter) {
    this.requests = {
      total: meter.counter({
        name: 'axon_requests_total',
        help: 'Requests answered, by route key',
        labels: ['path', 'method', 'status'],
      }),
      duration: meter.histogram({
        name: 'axon_request_duration_seconds',
        help: 'Time from the head of a request to the end of its response',
        labels: ['path', 'method'],
      }),
    };
    this.active = meter
      .gauge({ name: 'axon_active_requests', help: 'Requests in flight', labels: [] })
      .with();
    this.failures = meter.counter({
      name: 'axon_request_failures_total',
      help: 'Requests that were refused or broke off, by cause',
      labels: ['code'],
    });
    this.protocols = meter.counter({
      name: 'axon_protocol_requests_total',
      help: 'Requests received, by protocol',
      labels: ['protocol'],
    });
    this.unmatched = this.forRoute('unmatched');
  }

  forRoute(key: string): RequestSeries {
    return new RequestSeries(this.requests, [key]);
  }

  began(protocol: Protocol): void {
    this.active.set(++this.inFlight);
    let counter = this.byProtocol.get(protocol);
    if (!counter) this.byProtocol.set(protocol, (counter = this.protocols.with(protocol)));
    counter.add(1);
  }

  ended(failure: FailureCode | undefined): void {
    this.active.set(--this.inFlight);
    if (failure) this.failures.with(failure).add(1);
  }
}
