import type { GatewayConfig } from '../model/index.js';
import type { LogFields } from '../ports/index.js';

const MAX_NAMES = 10;
const MAX_NAME_LENGTH = 120;

type Data = Readonly<Record<string, unknown>>;

function isData(value: unknown): value is Data {
  return typeof value === 'object' && value !== null;
}

/** For plain JSON data. Far cheaper than serialising, and it runs over every route at each reload. */
function same(a: unknown, b: unknown): boolean {
  if (a === b) return true;
  if (!isData(a) || !isData(b)) return false;
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => same(item, b[index]));
  }
  for (const key in a) if (!same(a[key], b[key])) return false;
  for (const key in b) if (a[key] === undefined && b[key] !== undefined) return false;
  return true;
}

function summary(names: readonly string[]): string | undefined {
  const shown = names.slice(0, MAX_NAMES).map((name) => name.slice(0, MAX_NAME_LENGTH));
  const more = names.length > MAX_NAMES ? ` and ${names.length - MAX_NAMES} more` : '';
  return names.length > 0 ? shown.join('; ') + more : undefined;
}

function compare<Item>(
  kind: string,
  before: readonly Item[],
  after: readonly Item[],
  nameOf: (item: Item) => string,
): LogFields {
  const left = new Map(before.map((item, index) => [nameOf(item), index]));
  const added: string[] = [];
  const changed: string[] = [];
  let last = -1;
  let reordered: true | undefined;
  for (const item of after) {
    const name = nameOf(item);
    const index = left.get(name);
    left.delete(name);
    if (index === undefined) {
      added.push(name);
      continue;
    }
    if (!same(before[index], item)) changed.push(name);
    if (index < last) reordered = true;
    last = index;
  }
  return {
    [`${kind}_added`]: summary(added),
    [`${kind}_removed`]: summary([...left.keys()]),
    [`${kind}_changed`]: summary(changed),
    [`${kind}_reordered`]: reordered,
  };
}

function settingsOf(config: GatewayConfig): Data {
  return { ...config, routes: undefined, upstreams: undefined, listeners: undefined };
}

/** `shutdownTimeoutMs` is `shutdown_timeout` to the operator. */
const asConfigKey = (name: string) =>
  name.replace(/Ms$/, '').replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);

/** Names only, and a bounded number of them: a value may be a secret. */
export function describeChanges(before: GatewayConfig, after: GatewayConfig): LogFields {
  const [was, is] = [settingsOf(before), settingsOf(after)];
  const settings = Object.keys({ ...was, ...is }).filter((key) => !same(was[key], is[key]));
  const fields = Object.entries({
    ...compare('routes', before.routes, after.routes, ({ id }) => id),
    ...compare('upstreams', before.upstreams, after.upstreams, ({ name }) => name),
    ...compare('listeners', before.listeners, after.listeners, ({ id }) => id),
    settings_changed: summary(settings.map(asConfigKey)),
  }).filter(([, value]) => value !== undefined);
  return fields.length > 0 ? Object.fromEntries(fields) : { unchanged: true };
}
