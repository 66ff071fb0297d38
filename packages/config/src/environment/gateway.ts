import type { Data } from '../dialects/draft.js';
import { addInOrder, type OrderedRoute } from '../dialects/first-match.js';
import { addListeners } from './listeners.js';
import { applyLogSettings } from './overrides.js';
import type { Settings } from './settings.js';
import { staticRoutes } from './static-routes.js';

const FORWARDING_HEADERS = ['x-forwarded-for', 'x-forwarded-host', 'x-forwarded-proto'];

function addStores(settings: Settings): void {
  if (settings.text('CACHE_SIZE') !== '0') {
    settings.copy(['cache', 'max_size'], 'CACHE_SIZE');
    settings.copy(['cache', 'max_item_size'], 'MAX_CACHE_ITEM_SIZE');
  }
  settings.copySecret(['redis', 'url'], 'REDIS_URL');
  settings.copySecret(['postgres', 'url'], 'DATABASE_URL');
}

function addLimits(settings: Settings): void {
  settings.copy(['limits', 'max_concurrent_requests'], 'MAX_CONCURRENT_REQUESTS');
  if (!settings.flag('RATE_LIMIT_ENABLED')) {
    settings.unused(['RATE_LIMIT_RPS', 'RATE_LIMIT_BURST'], 'without RATE_LIMIT_ENABLED');
    return;
  }
  const at = ['defaults', 'rate_limit'];
  settings.put(at, 'RATE_LIMIT_ENABLED', { by: 'ip', algorithm: 'gcra', period: '1s' });
  settings.copy([...at, 'requests'], 'RATE_LIMIT_RPS', 100);
  settings.copy([...at, 'burst'], 'RATE_LIMIT_BURST', 200);
}

function addMetrics(settings: Settings): void {
  const isEnabled = settings.flag('METRICS_ENABLED');
  if (isEnabled === false) {
    settings.put(['metrics', 'allow'], 'METRICS_ENABLED', []);
  } else if (isEnabled || settings.text('METRICS_PORT')) {
    // Off loopback the admin listener needs a token.
    const token = settings.text('ADMIN_TOKEN');
    const addr = `${token ? '' : '127.0.0.1'}:${settings.port('METRICS_PORT', 9090)}`;
    settings.put(['admin', 'addr'], 'METRICS_PORT', addr);
    settings.copySecret(['admin', 'token'], 'ADMIN_TOKEN');
  }
}

/** Split on spaces, except inside quotes. No shell is involved. */
function words(text = ''): string[] {
  return (text.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) =>
    word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'),
  );
}

function addProcess(settings: Settings): void {
  const program = settings.text('UPSTREAM_COMMAND');
  if (!program) {
    settings.unused(['UPSTREAM_ARGS'], 'without UPSTREAM_COMMAND');
    return;
  }
  const command = [...words(program), ...words(settings.text('UPSTREAM_ARGS'))];
  const env = { PORT: String(settings.port('TARGET_PORT', 3000)) };
  settings.draft.append(['processes'], { command, env }, settings.nameOf('UPSTREAM_COMMAND'));
}

function tuneUpstream(settings: Settings, name: string): void {
  settings.copy(['upstreams', name, 'timeouts', 'response'], 'UPSTREAM_TIMEOUT', '30s');
  const threshold = 'CIRCUIT_BREAKER_FAILURE_THRESHOLD';
  const timeout = 'CIRCUIT_BREAKER_TIMEOUT_SECS';
  if (!settings.flag('CIRCUIT_BREAKER_ENABLED')) {
    settings.unused([threshold, timeout], 'without CIRCUIT_BREAKER_ENABLED');
    return;
  }
  settings.copy(['upstreams', name, 'circuit_breaker', 'failure_threshold'], threshold, 5);
  settings.copy(['upstreams', name, 'circuit_breaker', 'timeout'], timeout, 60);
}

function proxyPolicies(settings: Settings): Data {
  const forwards = settings.flag('FORWARD_HEADERS') ?? true;
  return {
    preserve_host: true,
    cache: settings.text('CACHE_SIZE') === '0' ? undefined : true,
    sendfile: settings.flag('X_SENDFILE_ENABLED') ? { root: '.' } : undefined,
    request_headers: forwards ? undefined : { remove: FORWARDING_HEADERS },
  };
}

/** Builds a whole gateway around the draft's upstreams and the routes that lead to them. */
export function addGateway(
  settings: Settings,
  proxied: readonly OrderedRoute[],
  cwd: string,
): void {
  const { draft } = settings;
  addListeners(settings);
  addStores(settings);
  addLimits(settings);
  addMetrics(settings);
  addProcess(settings);
  applyLogSettings(settings);
  for (const name of Object.keys(draft.data.upstreams ?? {})) tuneUpstream(settings, name);
  if (settings.flag('GZIP_COMPRESSION_ENABLED') ?? true) {
    draft.set(['defaults', 'compression'], true);
  }
  const policies = proxyPolicies(settings);
  addInOrder(draft, [
    ...staticRoutes(settings, cwd),
    ...proxied.map((route) => ({ ...route, table: { ...route.table, ...policies } })),
  ]);
}
