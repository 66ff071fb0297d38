import type { Draft } from '../dialects/draft.js';
import type { Environment } from '../schema/environment.js';
import { isTable } from '../schema/table.js';
import { literal, Settings } from './settings.js';
import { SETTING_NAMES } from './variables.js';

export function applyLogSettings(settings: Settings): void {
  const level = settings.text('LOG_LEVEL')?.replace(/^trace$/i, 'debug');
  settings.put(['log', 'level'], 'LOG_LEVEL', level);
  settings.put(['log', 'access'], 'LOG_REQUESTS', settings.flag('LOG_REQUESTS'));
}

/** Moves the config's first listener. */
export function applyListen(draft: Draft, address: string, origin = '--listen'): void {
  const addr = /^\d+$/.test(address) ? `:${address}` : literal(address);
  const { listeners } = draft.data;
  if (!Array.isArray(listeners)) {
    draft.set(['listen_addr'], addr, origin);
    return;
  }
  if (isTable(listeners[0])) listeners[0].addr = addr;
  draft.credit(['listeners', 0, 'addr'], origin);
}

/** Supervises the command that follows `--`. With `--to`, it is told that port. */
export function applyApp(draft: Draft, command: readonly string[], to = ''): void {
  const port = /(?:^|:)(\d+)(?:\/|$)/.exec(to.trim())?.[1];
  const env = port === undefined ? {} : { PORT: port };
  draft.append(['processes'], { command: command.map(literal), env }, 'the command line');
}

/** What the environment may change in a config that it did not make. */
export function applyOverrides(draft: Draft, env: Environment, movesPort: boolean): void {
  // Such a file holds only routes, and has had every variable applied.
  if (draft.dialect === 'WarpDrive') return;
  const settings = new Settings(env, draft);
  const others = SETTING_NAMES.filter(
    (name) =>
      settings.text(name) && !name.startsWith('LOG_') && !(movesPort && name === 'HTTP_PORT'),
  );
  const written =
    others.length > 0
      ? JSON.stringify(draft.data, (_, value: unknown) => (typeof value === 'bigint' ? 0 : value))
      : '';
  const unread = others.filter((name) => !written.includes(`\${${settings.nameOf(name)}`));
  settings.unused(unread, 'beside this config');
  applyLogSettings(settings);
  if (movesPort && settings.text('HTTP_PORT')) {
    const { listeners, listen_addr: only } = draft.data;
    const first: unknown =
      Array.isArray(listeners) && isTable(listeners[0]) ? listeners[0].addr : only;
    // Only the port moves: a listener on loopback stays there.
    const host = /^(.*):\d+$/.exec(String(first))?.[1] ?? '127.0.0.1';
    applyListen(draft, `${host}:${settings.port('HTTP_PORT', 0)}`, settings.nameOf('HTTP_PORT'));
  }
}
