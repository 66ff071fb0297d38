import type { FailureCode } from '../failure.js';
import { RequestSeries } from '../lifecycle/request-series.js';
import type { Meter } from '../ports/index.js';

const BACKEND_TOTAL = {
  name: 'axon_backend_requests_total',
  help: 'Attempts sent to a target',
  labels: ['backend', 'path', 'method', 'status'],
};

const BACKEND_DURATION = {
  name: 'axon_backend_request_duration_seconds',
  help: 'Time from the start of an attempt to the end of its response',
  labels: ['backend', 'path', 'method'],
};

const RETRIES = {
  name: 'axon_retries_total',
  help: 'Attempts after the first, by the failure that caused them',
  labels: ['path', 'cause'],
};

/** What one route's attempts feed. */
export class ProxyMetrics {
  private byBackend: Map<string, RequestSeries> | undefined;

  constructor(
    private readonly meter: Meter,
    private readonly routeKey: string,
  ) {}

  forBackend(backend: string): RequestSeries {
    let series = this.byBackend?.get(backend);
    if (!series) {
      const total = this.meter.counter(BACKEND_TOTAL);
      const duration = this.meter.histogram(BACKEND_DURATION);
      series = new RequestSeries({ total, duration }, [backend, this.routeKey]);
      (this.byBackend ??= new Map()).set(backend, series);
    }
    return series;
  }

  retried(cause: FailureCode): void {
    this.meter.counter(RETRIES).with(this.routeKey, cause).add(1);
  }
}
