import type { ActionConfig } from '../model/index.js';

export type HeaderList = readonly (readonly [name: string, value: string])[];

export interface ExplainedRequest {
  readonly method: string;
  /** An http, https, ws or wss URL, or a path alone. */
  readonly url: string;
  readonly headers?: HeaderList;
  /** A listener's id. Default: the one that the URL's scheme and port lead to. */
  readonly listener?: string;
  /** The peer's IP address. Default: one from the documentation range, which nobody trusts. */
  readonly client?: string;
}

export interface RouteRef {
  readonly id: string;
  readonly key: string;
  /** Its place in the config's `routes`. */
  readonly index: number;
  readonly type: ActionConfig['type'];
}

export interface NearMiss {
  readonly route: RouteRef;
  readonly reason: string;
}

export interface ExplainedPolicy {
  readonly name: string;
  /** `assumed`: it depends on traffic, secrets or code, so it is taken to let the request pass. */
  readonly result: 'applied' | 'answered' | 'assumed' | 'not reached';
}

export interface ProxyOutcome {
  readonly kind: 'proxy';
  /** Absent for targets that the route itself lists. */
  readonly upstream?: string;
  /** Every upstream of a split; `upstream` is the first of them. */
  readonly shares?: readonly { readonly upstream: string; readonly weight: number }[];
  readonly mirror?: { readonly upstream: string; readonly percent: number };
  readonly strategy: string;
  readonly targets: readonly string[];
  readonly method: string;
  /** At the first of the preferred targets. */
  readonly url: string;
  /** With the query. */
  readonly path: string;
  readonly headers: HeaderList;
}

/** Axon answers without an upstream. */
export interface ResponseOutcome {
  readonly kind: 'response';
  readonly status: number;
  readonly headers: HeaderList;
  readonly reason: string;
}

export interface StaticOutcome {
  readonly kind: 'static';
  readonly root: string;
  /** Below `root`, still percent-encoded. */
  readonly path: string;
  readonly fallthrough: boolean;
}

export type Outcome = ProxyOutcome | ResponseOutcome | StaticOutcome;

/** What a config does with one request. Plain JSON data. */
export interface Trace {
  readonly listener: { readonly id: string; readonly note?: string };
  /** Absent when no route gets the request. */
  readonly route?: RouteRef;
  readonly params: Readonly<Record<string, string>>;
  readonly policies: readonly ExplainedPolicy[];
  readonly outcome: Outcome;
}

export interface Explanation extends Trace {
  readonly nearMisses: readonly NearMiss[];
}
