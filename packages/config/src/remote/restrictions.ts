import type { Draft } from '../dialects/draft.js';
import { expand, type Environment } from '../schema/environment.js';
import { isTable, type KeyPath } from '../schema/table.js';
import { needs, type Permission } from './permissions.js';

function* textsIn(value: unknown, path: KeyPath): Generator<readonly [string, KeyPath]> {
  if (typeof value === 'string') yield [value, path];
  if (Array.isArray(value)) {
    for (const [index, item] of value.entries()) yield* textsIn(item, [...path, index]);
  } else if (isTable(value)) {
    for (const [key, item] of Object.entries(value)) {
      yield [key, [...path, key]];
      yield* textsIn(item, [...path, key]);
    }
  }
}

const readsVariable = (text: string) => /\$\{[A-Za-z_]/.test(text.replaceAll('$${', ''));

/**
 * Keeps a remote config from running code here, and from sending this machine's secrets away.
 * The paths that it names are refused by the validator, which alone knows which keys hold one.
 */
export function restrict(draft: Draft, allowed: ReadonlySet<Permission>, env: Environment): void {
  const demand = (permission: Permission, path: KeyPath, deed: string) => {
    const origin = draft.origins.of(path);
    // What a variable or flag put there is the operator's own.
    if (allowed.has(permission) || typeof origin === 'string') return;
    draft.refuse(origin, `a remote config that ${deed} ${needs(permission)}`);
  };
  const { processes, plugins, postgres, tracing } = draft.data;
  if (Array.isArray(processes)) {
    for (const index of processes.keys()) {
      demand('processes', ['processes', index], 'starts a process');
    }
  } else if (processes) demand('processes', ['processes'], 'starts a process');
  if (plugins) demand('plugins', ['plugins'], 'loads plugins');
  if (postgres) {
    demand('env', ['postgres', 'url'], 'names a database, which is sent PGPASSWORD,');
    demand('files', ['postgres', 'url'], 'names a database, whose client reads ~/.pgpass,');
  }
  const hasOtlpSecrets = Object.keys(env).some((name) =>
    /^OTEL_.*(HEADERS|CLIENT_KEY)$/.test(name),
  );
  if (isTable(tracing) && tracing.endpoint && hasOtlpSecrets) {
    demand('env', ['tracing', 'endpoint'], 'chooses who is sent the OTEL_* credentials');
  }
  for (const [text, path] of textsIn(draft.data, [])) {
    if (readsVariable(text)) demand('env', path, 'reads an environment variable');
    if (/^\s*unix:/i.test(expand(text, env).text)) {
      demand('files', path, 'uses a Unix socket');
    }
  }
}
