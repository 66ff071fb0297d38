import type { GatewayConfig, RouteConfig } from '@axon/core';

const HIDDEN = '********';

/** Everything under these names is hidden, wherever in the model they stand. */
const SECRET = /token|secret|passw|hmacKey|^(key|kid|pem|cert|ca|clientCa|content|options|env)$/i;
/** Lists of a name and its value. */
const PAIRS = new Set(['headers', 'query', 'add', 'keys', 'users']);
/** A shorter secret turns up by chance in other text. */
const SHORTEST_SECRET = 6;

const isTable = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Hides the known secrets, and the credentials and query values of URLs. */
export function redactText(text: string, secrets: readonly string[]): string {
  if (secrets.includes(text)) return HIDDEN;
  return secrets
    .filter(({ length }) => length >= SHORTEST_SECRET)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, HIDDEN), text)
    .replace(/(?<=:\/\/).*@/g, `${HIDDEN}@`)
    .replace(/(?<=[?&][\w.%-]{1,64}=)[^&]+/g, HIDDEN);
}

function hideAll(value: unknown): unknown {
  if (!isTable(value)) return value === undefined ? value : HIDDEN;
  return Object.fromEntries(Object.keys(value).map((name) => [name, HIDDEN]));
}

/** The config as JSON data. It goes by names, so that a new section is covered from the start. */
export function redactConfig(config: GatewayConfig, secrets: readonly string[]): unknown {
  function member(name: string, value: unknown, owner: Record<string, unknown>): unknown {
    // A route's key is its path, and a JWT's is a table that is read like any other.
    const isPlainKey = name === 'key' && ('match' in owner || isTable(value));
    if (SECRET.test(name) && !isPlainKey) return hideAll(value);
    if (!Array.isArray(value)) return walk(value);
    // An app's arguments may be anything.
    if (name === 'command') return value.map((word, index) => (index === 0 ? walk(word) : HIDDEN));
    const isPairs = PAIRS.has(name) && value.every(Array.isArray);
    return isPairs ? value.map(([first]: unknown[]) => [first, HIDDEN]) : walk(value);
  }

  function walk(value: unknown): unknown {
    if (typeof value === 'string') return redactText(value, secrets);
    if (Array.isArray(value)) return value.map(walk);
    if (!isTable(value)) return value;
    const members = Object.entries(value).map(([name, each]) => [name, member(name, each, value)]);
    return Object.fromEntries(members);
  }

  return walk(config);
}

/** An explanation shows the headers that a route adds, and must not tell what `/config` hides. */
export function withoutAddedValues(config: GatewayConfig): GatewayConfig {
  const hide = (action: RouteConfig['policies']['requestHeaders']) =>
    action && {
      ...action,
      add: action.add.map(
        ([name, value]) => [name, /^\{\w+\}$/.test(value) ? value : HIDDEN] as const,
      ),
    };
  const routes = config.routes.map(({ policies, ...route }) => ({
    ...route,
    policies: {
      ...policies,
      requestHeaders: hide(policies.requestHeaders),
      responseHeaders: hide(policies.responseHeaders),
    },
  }));
  return { ...config, routes };
}
