import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Debian's Python modules are seen by this interpreter only, whatever `python3` is on PATH. */
const SYSTEM_PYTHON = '/usr/bin/python3';

interface Source {
  readonly package: string;
  readonly pythonModule?: string;
  /** No test needs it, so `npm test` does not install it. */
  readonly benchOnly?: true;
}

const SOURCES = {
  caddy: { package: 'caddy' },
  chromium: { package: 'chromium' },
  curl: { package: 'curl' },
  git: { package: 'git' },
  gtlsclient: { package: 'ngtcp2-client' },
  h2load: { package: 'nghttp2-client' },
  haproxy: { package: 'haproxy' },
  nghttp: { package: 'nghttp2-client' },
  nginx: { package: 'nginx-light' },
  openssl: { package: 'openssl' },
  postgres: { package: 'postgresql' },
  pebble: { package: 'pebble' },
  'pebble-challtestsrv': { package: 'pebble' },
  prometheus: { package: 'prometheus' },
  promtool: { package: 'prometheus' },
  'python3-websockets': { package: 'python3-websockets', pythonModule: 'websockets' },
  'redis-cli': { package: 'redis-tools' },
  'redis-server': { package: 'redis-server' },
  'systemd-analyze': { package: 'systemd' },
  taskset: { package: 'util-linux', benchOnly: true },
  wrk: { package: 'wrk' },
} satisfies Record<string, Source>;

export type DebianProgram = keyof typeof SOURCES;

const sources: Record<DebianProgram, Source> = SOURCES;

export const TEST_PROGRAMS = (Object.keys(sources) as DebianProgram[]).filter(
  (name) => !sources[name].benchOnly,
);

/** Debian keeps each version's server programs off the PATH. */
function postgresDirs(root = '/usr/lib/postgresql'): string[] {
  return existsSync(root) ? readdirSync(root).map((version) => join(root, version, 'bin')) : [];
}

function locate(name: DebianProgram): string | undefined {
  const { pythonModule } = sources[name];
  if (pythonModule !== undefined) {
    const found = spawnSync(SYSTEM_PYTHON, ['-c', `import ${pythonModule}`]).status === 0;
    return found ? SYSTEM_PYTHON : undefined;
  }
  const dirs = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin', ...postgresDirs()];
  return dirs.map((dir) => join(dir, name)).find((path) => existsSync(path));
}

export const missingPrograms = (names: readonly DebianProgram[]): DebianProgram[] =>
  names.filter((name) => locate(name) === undefined);

export const packagesOf = (names: readonly DebianProgram[]): string[] => [
  ...new Set(names.map((name) => sources[name].package)),
];

export const installLine = (names: readonly DebianProgram[]): string =>
  `sudo apt-get install --no-install-recommends ${packagesOf(names).join(' ')}`;

/** The file to run for a program of the table. Any other command is given back as it is. */
export function programPath(command: string): string {
  if (!Object.hasOwn(sources, command)) return command;
  const name = command as DebianProgram;
  const path = locate(name);
  if (path === undefined) throw new Error(`${name} is not installed: ${installLine([name])}`);
  return path;
}
