import { existsSync, mkdirSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { request } from './http-client.js';
import { sumMetric, type MetricLabels } from './metrics-text.js';
import { Program } from './program.js';

export const REPO_ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** The built command's file. */
export function axonScript(): string {
  const path = join(REPO_ROOT, 'dist/axon.js');
  if (!existsSync(path)) throw new Error('dist/axon.js is missing: run `npm run build`');
  return path;
}

export type LogLine = Readonly<Record<string, unknown>>;
/** A line's `msg`, some of its fields, or a test of the whole line. */
export type LogMatch = string | LogLine | ((line: LogLine) => boolean);

export interface AxonOptions {
  readonly env?: NodeJS.ProcessEnv;
  /** Written before the start, by path from `dir`. */
  readonly files?: Readonly<Record<string, string | Uint8Array>>;
  /** The working directory, where the config is written. */
  readonly dir?: string;
  readonly format?: 'toml' | 'yaml' | 'yml' | 'json';
  /** Added after `serve -c FILE`. */
  readonly args?: readonly string[];
  /** Options for Node itself, such as `--expose-gc`. */
  readonly nodeArgs?: readonly string[];
}

export interface Endpoint {
  readonly port: number;
  /** With no trailing slash. */
  readonly url: string;
}

export function writeFiles(dir: string, files: AxonOptions['files'] = {}): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), content);
  }
}

function matches(line: LogLine, match: LogMatch): boolean {
  if (typeof match === 'function') return match(line);
  if (typeof match === 'string') return line.msg === match;
  return Object.entries(match).every(([key, value]) => line[key] === value);
}

/** `axon serve` as a user runs it. `port` and `url` are those of the first listener. */
export class Axon extends Program {
  readonly dir: string;
  readonly configPath: string;

  constructor(config: string, options: AxonOptions & { readonly dir: string }) {
    const { dir, env, files, format = 'toml', args = [], nodeArgs = [] } = options;
    const name = `config.${format}`;
    writeFiles(dir, { ...files, [name]: config });
    const command = [...nodeArgs, axonScript(), 'serve', '-c', name, ...args];
    super(process.execPath, command, { cwd: dir, env });
    this.dir = dir;
    this.configPath = join(dir, name);
  }

  /** The whole JSON lines on stdout so far. */
  get logs(): LogLine[] {
    const lines = this.stdout.split('\n').slice(0, -1);
    return lines.filter((line) => line.startsWith('{')).map((line) => JSON.parse(line) as LogLine);
  }

  get port(): number {
    return this.listener().port;
  }

  get url(): string {
    return this.listener().url;
  }

  async ready(): Promise<this> {
    await this.waitForLog('ready');
    return this;
  }

  /** Where a listener was last bound. */
  listener(id?: string): Endpoint {
    const bound = this.logs.filter((line) => line.msg === 'listening');
    const wanted = id ?? bound[0]?.listener;
    const url = bound.findLast((line) => line.listener === wanted)?.url;
    if (typeof url !== 'string') throw new Error(`No listener ${id ?? ''} in:\n${this.stdout}`);
    return { url: url.replace(/\/$/, ''), port: Number(/:(\d+)\/?$/.exec(url)?.[1]) };
  }

  /** The first matching line. To skip earlier ones, pass `logs.length` as it was then. */
  waitForLog(match: LogMatch, from = 0): Promise<LogLine> {
    const what = typeof match === 'function' ? String(match) : JSON.stringify(match);
    const find = () => this.logs.slice(from).find((line) => matches(line, match));
    return this.waitFor(`logging ${what}`, find);
  }

  /** Runs `trigger`, and gives the "config reloaded" or "reload failed" line that follows. */
  async reloadBy(trigger: () => unknown): Promise<LogLine> {
    const from = this.logs.length;
    await trigger();
    return this.waitForLog(({ msg }) => msg === 'config reloaded' || msg === 'reload failed', from);
  }

  /** Replaces the config by rename, or with no text sends SIGHUP, and waits for the outcome. */
  reload(config?: string): Promise<LogLine> {
    if (config === undefined) return this.reloadBy(() => this.signal('SIGHUP'));
    return this.reloadBy(() => {
      writeFileSync(`${this.configPath}.new`, config);
      renameSync(`${this.configPath}.new`, this.configPath);
    });
  }

  /** The sum of the series that have these labels; 0 when there is none. */
  async metric(name: string, labels: MetricLabels = {}, listenerId?: string): Promise<number> {
    const { url } = this.listener(listenerId);
    const { status, text } = await request(`${url}/metrics`, {
      tls: { rejectUnauthorized: false },
    });
    if (status !== 200) throw new Error(`${url}/metrics answered ${status}`);
    return sumMetric(text, name, labels);
  }
}
