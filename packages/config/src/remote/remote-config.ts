import { messageOf } from '@axon/core';
import type { LoadOptions } from '../context.js';
import { loadText, type LoadResult } from '../load.js';
import { unplaced } from '../problems.js';
import { decode } from '../source/decode.js';
import { formatOf, type ConfigFormat } from '../source/parse.js';
import { fetchConfig, type Fetched } from './fetch.js';
import { needs, type Permission } from './permissions.js';
import { restrict } from './restrictions.js';

export interface RemoteOptions extends LoadOptions {
  readonly allowed: ReadonlySet<Permission>;
  readonly pollMs: number;
  readonly timeoutMs?: number;
}

const LOOPBACK = /^(localhost|127\.\d+\.\d+\.\d+|\[::1\])$/;

function parseUrl(text: string, allowed: ReadonlySet<Permission>): URL {
  if (!URL.canParse(text)) throw new Error("the config's URL is malformed");
  const url = new URL(text);
  // The URL would be read with part of the password as its host or path, and then be logged.
  if (/^\w+:\/\/[^/?#]*:[^/?#]*[/?#].*@/.test(text)) {
    throw new Error('the config\'s URL is ambiguous: percent-encode "/", "?", "#" and "@" in it');
  }
  if (url.protocol === 'http:' && !LOOPBACK.test(url.hostname) && !allowed.has('http')) {
    throw new Error(`anyone on the way can change a config sent by http://; it ${needs('http')}`);
  }
  return url;
}

function formatFor({ pathname }: URL, contentType = ''): ConfigFormat {
  if (/\.(toml|ya?ml|json)$/i.test(pathname)) return formatOf(pathname);
  return /json/i.test(contentType) ? 'json' : /ya?ml/i.test(contentType) ? 'yaml' : 'toml';
}

export class RemoteConfig {
  /** The URL without its credentials and query. */
  readonly name: string;
  private readonly url: URL;
  private latest?: Fetched;
  /** What the last load met: the body, or why there was none. */
  private loaded?: Buffer | string;

  constructor(
    address: string,
    private readonly options: RemoteOptions,
  ) {
    this.url = parseUrl(address, options.allowed);
    this.name = this.url.origin + this.url.pathname;
  }

  /** Never throws. */
  async load(): Promise<LoadResult> {
    const { allowed, amend, env = process.env } = this.options;
    const outcome = await this.fetch();
    if (typeof outcome === 'string') {
      this.loaded = outcome;
      const problems = [unplaced(this.name, { path: [], message: outcome })];
      return { ok: false, problems, files: [] };
    }
    this.loaded = outcome.body;
    return loadText(this.name, decode(outcome.body), formatFor(this.url, outcome.contentType), {
      ...this.options,
      pathsRefused: allowed.has('files') ? undefined : `a remote config ${needs('files')}`,
      amend: (draft) => {
        restrict(draft, allowed, env);
        amend?.(draft);
      },
    });
  }

  /** Calls `onChange` when a load would meet something new. Gives the function that stops it. */
  poll(onChange: () => void): () => void {
    let isStopped = false;
    const timer = setTimeout(() => {
      void this.fetch().then((outcome) => {
        if (isStopped) return;
        if (this.isNews(outcome)) onChange();
        timer.refresh();
      });
    }, this.options.pollMs).unref();
    return () => {
      isStopped = true;
      clearTimeout(timer);
    };
  }

  /** A server that stays down is reported once. */
  private isNews(outcome: Fetched | string): boolean {
    const { loaded } = this;
    if (typeof outcome === 'string') return outcome !== loaded;
    return !(loaded instanceof Buffer && loaded.equals(outcome.body));
  }

  private async fetch(): Promise<Fetched | string> {
    try {
      const { timeoutMs = 10_000 } = this.options;
      return (this.latest = await fetchConfig(this.url, this.latest, timeoutMs));
    } catch (error) {
      return messageOf(error);
    }
  }
}
