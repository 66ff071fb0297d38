import { askAdmin, type AdminAddress, type ReloadRecord, type StatusReport } from '@axon/admin';
import { formatProblems, type LoadResult } from '@axon/config';
import { columns } from './columns.js';

export interface AdminOptions {
  readonly admin?: string;
  readonly json?: boolean;
}

type Load = () => Promise<LoadResult>;

const HINT = 'Or name the admin listener with --admin <url>, and its token in AXON_ADMIN_TOKEN.';

function parseAdmin(text: string): Omit<AdminAddress, 'token'> {
  if (text.startsWith('unix:')) return { address: { kind: 'unix', path: text.slice(5) } };
  const url = URL.parse(text.includes('://') ? text : `http://${text.replace(/^:/, '127.0.0.1:')}`);
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== `${url.origin}/`) {
    throw new Error('--admin takes an address such as http://127.0.0.1:9090 or unix:/run/a.sock');
  }
  const secure = url.protocol === 'https:';
  const port = Number(url.port || (secure ? 443 : 80));
  return { address: { kind: 'tcp', host: url.hostname.replace(/^\[|\]$/g, ''), port }, secure };
}

/** The token is never an argument: other users of the machine could read it. */
async function findAdmin(load: Load, { admin }: AdminOptions): Promise<AdminAddress> {
  const token = process.env.AXON_ADMIN_TOKEN || undefined;
  if (admin !== undefined) return { ...parseAdmin(admin), token };
  const result = await load();
  if (!result.ok) {
    throw new Error(
      `the config has to be mended first:\n${formatProblems(result.problems)}\n${HINT}`,
    );
  }
  if (!result.config.admin) throw new Error(`the config needs an [admin] table. ${HINT}`);
  return { address: result.config.admin.address, token: result.config.admin.token ?? token };
}

function age(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  if (seconds < 120) return `${seconds}s`;
  if (seconds < 7200) return `${Math.floor(seconds / 60)}m`;
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)}h` : `${Math.floor(seconds / 86_400)}d`;
}

function summary(report: StatusReport): string[][] {
  const { now, traffic, cache, reloads, routeCount, targetCount } = report;
  const [last] = reloads;
  const outcome = last?.error === undefined ? 'succeeded' : `failed: ${last.error}`;
  return [
    ['Status', `${report.status}, up ${age(now - report.startedAt)}`],
    ['Process', `Axon ${report.version}, pid ${report.pid}, workers: ${report.workers}`],
    ...report.listeners.map(({ id, url }) => ['Listener', `${url} (${id})`]),
    ['Config', `routes: ${routeCount}, targets: ${targetCount}`],
    ['Requests', `${traffic.requests} (4xx: ${traffic.refused}, 5xx: ${traffic.errors})`],
    ['In flight', `${traffic.inFlight} (connections: ${traffic.connections})`],
    ['Cache', `hits: ${cache.hits}, misses: ${cache.misses}, entries: ${cache.entries}`],
    ...report.certificates.map(({ name, details }) => {
      const until = details && `valid until ${new Date(details.notAfter).toISOString()}`;
      return ['Certificate', `${name}: ${until ?? 'not issued yet'}`];
    }),
    ['Last reload', last ? `${age(now - last.at)} ago, ${outcome}` : 'none'],
  ];
}

export async function status(load: Load, options: AdminOptions): Promise<number> {
  const report = (await askAdmin(await findAdmin(load, options), 'GET', '/status')) as StatusReport;
  const targets = report.targets.map((target) => [
    target.url,
    target.drained ? 'drained' : target.health,
    target.breaker ?? '-',
    ...[target.inFlight, target.requests, target.errors].map(String),
  ]);
  const heading = ['TARGET', 'STATE', 'BREAKER', 'IN FLIGHT', 'ATTEMPTS', '5XX'];
  const table = targets.length > 0 ? `\n\n${columns([heading, ...targets])}` : '';
  console.log(options.json ? JSON.stringify(report, null, 2) : columns(summary(report)) + table);
  return report.status === 'ready' ? 0 : 1;
}

export async function reload(load: Load, options: AdminOptions): Promise<void> {
  const reply = await askAdmin(await findAdmin(load, options), 'POST', '/reload');
  const { unchanged, ...changes } = (reply as Pick<ReloadRecord, 'changes'>).changes ?? {};
  const rows = Object.entries(changes).map(([what, names]) => [
    what.replace('_', ' '),
    String(names),
  ]);
  console.log(unchanged ? 'Reloaded; nothing had changed.' : `Reloaded.\n${columns(rows)}`);
}
