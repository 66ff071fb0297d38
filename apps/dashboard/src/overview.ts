import type { StatusReport } from '@axon/admin';
import { Chart } from './chart.js';
import { byId, element, update } from './dom.js';
import { amount, bytes, counted, latency, percent, span } from './format.js';
import type { Period } from './rates.js';

type Count = 'requests' | 'errors' | 'refused' | 'limited' | 'retries';

const rateOf = (period: Period, count: Count) => period.rate(({ traffic }) => traffic[count]);
const latencyOf = (period: Period, share: number) => period.latencyMs(share, (at) => at.traffic);

export class Charts {
  private readonly rate = new Chart('rate-chart', { all: 'accent', 'from cache': 'good' });
  private readonly errors = new Chart('error-chart', {
    '5xx': 'bad',
    '4xx': 'warn',
    retries: 'accent',
  });
  private readonly latency = new Chart('latency-chart', {
    p50: 'good',
    p95: 'accent',
    p99: 'warn',
  });

  add(now: number, latest: Period, window: Period): void {
    this.rate.add(now, [rateOf(latest, 'requests'), latest.rate(({ cache }) => cache.hits)]);
    this.errors.add(
      now,
      (['errors', 'refused', 'retries'] as const).map((count) => rateOf(latest, count)),
    );
    this.latency.add(
      now,
      [0.5, 0.95, 0.99].map((share) => latencyOf(window, share)),
    );
  }

  redraw(): void {
    for (const chart of [this.rate, this.errors, this.latency]) chart.redraw();
  }
}

function tile(name: string, value: string, note: string, tone = ''): HTMLElement {
  const parts = [element('dd', `value ${tone}`, value), element('dd', 'second', note)];
  return element('div', 'card', element('dt', '', name), ...parts);
}

export function showOverview(report: StatusReport, window: Period): void {
  const { traffic, cache, targets } = report;
  const [requests, errors] = [rateOf(window, 'requests'), rateOf(window, 'errors')];
  const out = targets.filter(
    (at) => at.drained || at.health === 'unhealthy' || at.breaker === 'open',
  );
  const took = (share: number) => latency(latencyOf(window, share));
  update(
    byId('tiles'),
    tile('Requests/s', amount(requests), `${amount(traffic.requests)} in all`),
    tile('5xx', percent(errors, requests), `${amount(traffic.errors)} in all`, errors ? 'bad' : ''),
    tile('Latency p95', took(0.95), `median ${took(0.5)}`),
    tile('In flight', amount(traffic.inFlight), counted(traffic.connections, 'connection')),
    tile(
      'Targets serving',
      `${report.targetCount - out.length} of ${report.targetCount}`,
      `${out.filter(({ drained }) => drained).length} drained`,
      out.length > 0 ? 'warn' : '',
    ),
    tile(
      'Cache hit ratio',
      percent(cache.hits, cache.hits + cache.misses),
      `${amount(cache.entries)} stored · ${bytes(cache.bytes)}`,
    ),
    tile('Rate limited/s', amount(rateOf(window, 'limited')), `${amount(traffic.limited)} in all`),
    tile(
      'CPU',
      percent(
        window.rate((at) => at.cpuSeconds),
        1,
      ),
      `${bytes(report.memoryBytes)} resident`,
    ),
  );
  const facts = [
    `v${report.version}`,
    `up ${span(report.now - report.startedAt)}`,
    counted(report.workers, 'worker'),
    ...report.listeners.map(({ url }) => url),
  ];
  update(byId('facts'), facts.join(' · '));
}
