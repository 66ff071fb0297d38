import type { Environment } from '../schema/environment.js';

const PREFIXES = ['AXON_', 'WARPDRIVE_'];

/** Each of these says what to proxy to, so it takes the place of the default file. */
const TARGET_NAMES = ['TARGET_HOST', 'TARGET_PORT', 'UPSTREAM_COMMAND'] as const;

export const SETTING_NAMES = [
  ...TARGET_NAMES,
  'UPSTREAM_ARGS',
  'UPSTREAM_TIMEOUT',
  'HTTP_PORT',
  'HTTPS_PORT',
  'FORWARD_HEADERS',
  'X_SENDFILE_ENABLED',
  'GZIP_COMPRESSION_ENABLED',
  'MAX_CONCURRENT_REQUESTS',
  'TLS_CERT_PATH',
  'TLS_KEY_PATH',
  'TLS_DOMAINS',
  'STORAGE_PATH',
  'ACME_DIRECTORY',
  'EAB_KID',
  'EAB_HMAC_KEY',
  'STATIC_ENABLED',
  'STATIC_ROOT',
  'STATIC_PATHS',
  'STATIC_CACHE_CONTROL',
  'STATIC_GZIP',
  'STATIC_INDEX_FILES',
  'STATIC_FALLTHROUGH',
  'CACHE_SIZE',
  'MAX_CACHE_ITEM_SIZE',
  'REDIS_URL',
  'DATABASE_URL',
  'RATE_LIMIT_ENABLED',
  'RATE_LIMIT_RPS',
  'RATE_LIMIT_BURST',
  'CIRCUIT_BREAKER_ENABLED',
  'CIRCUIT_BREAKER_FAILURE_THRESHOLD',
  'CIRCUIT_BREAKER_TIMEOUT_SECS',
  'METRICS_ENABLED',
  'METRICS_PORT',
  'LOG_LEVEL',
  'LOG_REQUESTS',
] as const;

export type SettingName = (typeof SETTING_NAMES)[number] | 'CONFIG' | 'ADMIN_TOKEN';

export interface Variable {
  /** With its prefix. */
  readonly name: string;
  readonly value: string;
}

/** An empty value counts as unset, which is how Compose files and charts leave one out. */
export function variable(env: Environment, setting: SettingName): Variable | undefined {
  for (const prefix of PREFIXES) {
    const value = env[prefix + setting]?.trim();
    if (value) return { name: prefix + setting, value };
  }
  return undefined;
}

export const namesTarget = (env: Environment) => TARGET_NAMES.some((name) => variable(env, name));
export const hasSettings = (env: Environment) => SETTING_NAMES.some((name) => variable(env, name));
