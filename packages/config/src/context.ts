import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { ConfigTest } from '@axon/core';
import type { Draft } from './dialects/draft.js';
import { cannotRead, type FileSet } from './files/read.js';
import type { Cause, Finding } from './problems.js';
import type { Environment } from './schema/environment.js';
import { Reader } from './schema/reader.js';
import { didYouMean } from './schema/suggest.js';
import { isGiven, SOURCE, type KeyPath, type Located } from './schema/table.js';
import type { PluginUse } from './sections/plugins.js';

export interface LoadOptions {
  /** Default: the process's own. */
  readonly env?: Environment;
  /** Where relative paths start. Default: the working directory. */
  readonly cwd?: string;
  /** False leaves plugins unchecked, so that none of their code runs. */
  readonly importPlugins?: boolean;
  /** Runs on the config, in Axon's own keys, before it is validated. */
  readonly amend?: (draft: Draft) => void;
  /** Why this config may name no path on this machine. */
  readonly pathsRefused?: string;
}

/** A table itself, one of its keys, or something further in. */
export type Spot = readonly [Located, ...KeyPath];

/** Suggestions cost a pass over every name, which adds up when thousands are wrong. */
const MAX_SUGGESTIONS = 100;

/** What the builders of one load share: its surroundings, its files and its findings. */
export class Context {
  readonly env: Environment;
  readonly cwd: string;
  readonly reader: Reader;
  readonly importsPlugins: boolean;
  readonly pluginUses: PluginUse[] = [];
  /** About what loads, but has no effect. */
  readonly notices: Finding[] = [];
  /** Where each route's table is, by the route's id. */
  readonly routePaths = new Map<string, KeyPath>();
  tests: readonly ConfigTest[] = [];
  private readonly reported = new Set<string>();

  constructor(
    readonly options: LoadOptions,
    readonly files: FileSet,
  ) {
    this.env = options.env ?? process.env;
    this.cwd = options.cwd ?? process.cwd();
    this.importsPlugins = options.importPlugins ?? true;
    this.reader = new Reader(this.env);
  }

  get findings() {
    return this.reader.findings;
  }

  pathOf([table, ...rest]: Spot): KeyPath {
    return [...table[SOURCE].path, ...rest];
  }

  /** The value is wrong. One that many routes inherit is reported once. */
  report(spot: Spot, message: string, cause?: Cause): void {
    const finding = { path: this.pathOf(spot), message, cause };
    const id = JSON.stringify(finding);
    if (!this.reported.has(id)) this.findings.push(finding);
    this.reported.add(id);
  }

  /** These keys have no place here, if they were written. */
  forbid(table: Located, keys: readonly string[], message: string): void {
    for (const key of keys) {
      if (!isGiven(table, key)) continue;
      this.findings.push({ path: this.pathOf([table, key]), message, onKey: true });
    }
  }

  require(table: Located, key: string): void {
    if (!isGiven(table, key)) this.report([table], `missing required key "${key}"`);
  }

  /** Gives the first of the keys that was written, and refuses the others. */
  atMostOne<Key extends string>(table: Located, keys: readonly Key[]): Key | undefined {
    const [first, ...others] = keys.filter((key) => isGiven(table, key));
    if (first) this.forbid(table, others, `cannot be used together with "${first}"`);
    return first;
  }

  checkName(spot: Spot, kind: string, name: string, known: ReadonlySet<string>): void {
    if (known.has(name)) return;
    const advice = this.findings.length < MAX_SUGGESTIONS ? didYouMean(name, known) : '';
    this.report(spot, `unknown ${kind} ${JSON.stringify(name)}${advice}`);
  }

  absolute(path: string): string {
    const { pathsRefused } = this.options;
    if (pathsRefused) throw new Error(`to use a path on this machine, ${pathsRefused}`);
    return resolve(this.cwd, path);
  }

  /** Runs `use` on the absolute path, and reports what it throws as a file that cannot be read. */
  withFile<T>(spot: Spot, path: string, use: (absolute: string) => T): T | undefined {
    try {
      return use(this.absolute(path));
    } catch (error) {
      this.report(spot, cannotRead(resolve(this.cwd, path), error), 'file');
      return undefined;
    }
  }

  folder(spot: Spot, path: string): string | undefined {
    return this.withFile(spot, path, (absolute) => {
      if (!statSync(absolute).isDirectory()) throw new Error('it is not a folder');
      return absolute;
    });
  }
}
