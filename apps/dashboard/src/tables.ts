import type { ReloadRecord, StatusReport, Tally, TargetStatus } from '@axon/admin';
import { badge, byId, element, field, stacked, table, update } from './dom.js';
import type { Child, Column } from './dom.js';
import { amount, latency, moment, percent, span } from './format.js';
import type { Period } from './rates.js';

const EXPIRY_WARNING_MS = 14 * 86_400_000;
const BREAKER_TONES = { closed: 'quiet', 'half-open': 'warn', open: 'bad' } as const;

/** The same three figures for a route or a target. `find` picks its row out of any report. */
function trafficColumns<Row extends Tally>(
  window: Period,
  find: (row: Row, report: StatusReport) => Row | undefined,
): Column<Row>[] {
  const rate = (row: Row, count: 'requests' | 'errors') =>
    window.rate((at) => find(row, at)?.[count]);
  const errors = (row: Row) => {
    const share = percent(rate(row, 'errors'), rate(row, 'requests'));
    return element('span', rate(row, 'errors') ? 'bad' : '', share);
  };
  return [
    ['Req/s', (row) => stacked(amount(rate(row, 'requests')), amount(row.requests)), 'number'],
    ['5xx', (row) => stacked(errors(row), amount(row.errors)), 'number'],
    ['p95', (row) => latency(window.latencyMs(0.95, (at) => find(row, at))), 'number'],
  ];
}

function showCount(id: string, shown: number, all: number): void {
  const count = shown < all ? `${shown} of ${all}` : String(all);
  update(byId(id), `${count} · last 10 s, totals below`);
}

function showRoutes({ routes, routeCount }: StatusReport, window: Period): void {
  showCount('route-count', routes.length, routeCount);
  type Row = (typeof routes)[number];
  const hostsOf = ({ hosts }: Row) => (hosts.join() === '*' ? [] : [hosts.join(', ')]);
  table('routes', routes, 'The config has no routes.', [
    [
      'Route',
      (row) => stacked(row.key, [...hostsOf(row), ...row.destinations].join(' · ')),
      'name',
    ],
    [
      'Policies',
      (row) => element('div', 'tags', ...row.policies.map((name) => badge('quiet', name))),
    ],
    ...trafficColumns<Row>(window, (row, at) => at.routes.find(({ key }) => key === row.key)),
    ['Limited', (row) => element('span', row.limited ? 'warn' : '', amount(row.limited)), 'number'],
  ]);
}

function stateOf({ drained, health, breaker, ejections }: TargetStatus): Child {
  const tone = ({ healthy: 'good', unhealthy: 'bad', unchecked: 'quiet' } as const)[health];
  const badges = [
    badge(tone, health),
    drained && badge('warn', 'drained'),
    breaker && badge(BREAKER_TONES[breaker], `breaker ${breaker}`),
    ejections > 0 && badge('quiet', `ejected ${ejections}×`),
  ];
  return element('div', 'tags', ...badges.flatMap((each) => each || []));
}

function drainButton({ url, drained }: TargetStatus): Child {
  const verb = element('span', '', drained ? 'Restore' : 'Drain');
  const button = element('button', '', verb, element('span', 'unseen', ` ${url}`));
  button.value = url;
  return button;
}

function showTargets({ targets, targetCount }: StatusReport, window: Period): void {
  showCount('target-count', targets.length, targetCount);
  table('targets', targets, 'No route is proxied.', [
    ['Target', (row) => stacked(row.url, row.upstreams.join(', ')), 'name'],
    ['State', stateOf],
    ['Active', (row) => amount(row.inFlight), 'number'],
    ...trafficColumns<TargetStatus>(window, (row, at) =>
      at.targets.find(({ url }) => url === row.url),
    ),
    ['Action', drainButton, 'tight'],
  ]);
}

export function showFailures({ failures, now }: StatusReport): void {
  const rows = failures.filter(
    ({ status }) => field('refusals').checked || status < 400 || status >= 500,
  );
  table('failures', rows, 'No request has failed.', [
    ['Time', (row) => stacked(moment(row.at, now), latency(row.durationMs)), 'tight'],
    [
      'Status',
      ({ status }) => badge(status >= 400 && status < 500 ? 'warn' : 'bad', String(status)),
    ],
    [
      'Request',
      (row) =>
        stacked(
          `${row.method} ${row.path}`,
          `${row.host} · ${row.route ? `route ${row.route}` : 'no route'}`,
        ),
      'name',
    ],
    [
      'Cause',
      (row) => stacked(row.cause, [row.code, row.backend].filter(Boolean).join(' · ')),
      'text',
    ],
    ['Request id', ({ requestId }) => element('span', 'second', requestId), 'text'],
  ]);
}

function outcomeOf({ error, changes = {} }: ReloadRecord): Child {
  if (error !== undefined)
    return element('div', '', badge('bad', 'failed'), element('pre', '', error));
  const lines = Object.entries(changes).map(([what, names]) =>
    names === true ? what.replace('_', ' ') : `${what.replace('_', ' ')}: ${String(names)}`,
  );
  return stacked(badge('good', 'applied'), lines.join(' · '));
}

function showCertificates({ certificates, now }: StatusReport): void {
  const expiry = (notAfter: number | undefined) => {
    if (notAfter === undefined) return badge('warn', 'not issued yet');
    const left = notAfter - now;
    if (left <= 0) return badge('bad', 'expired');
    return badge(left < EXPIRY_WARNING_MS ? 'warn' : 'good', `in ${span(left)}`);
  };
  table('certificates', certificates, 'No listener uses TLS.', [
    [
      'Names',
      ({ name, source, details }) =>
        stacked(
          details?.names.join(', ') || name,
          [source, details?.issuer].filter(Boolean).join(' · '),
        ),
      'text',
    ],
    ['Expires', ({ details }) => expiry(details?.notAfter), 'number'],
  ]);
}

export function showTables(report: StatusReport, window: Period): void {
  showRoutes(report, window);
  showTargets(report, window);
  showFailures(report);
  showCertificates(report);
  table('reloads', report.reloads, 'The config is the one it started with.', [
    ['Time', (row) => stacked(moment(row.at, report.now), `by ${row.trigger}`), 'tight'],
    ['Outcome', outcomeOf, 'text'],
  ]);
}
