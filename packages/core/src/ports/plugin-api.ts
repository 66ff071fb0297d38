// Published as it stands, as the declarations of `axon-gateway/plugin`: types only, and no imports.

/** The default export of a plugin's module. Every hook is optional. */
export interface Plugin<Options = Record<string, unknown>, State = undefined> {
  /** Runs before the first request. What it returns is `context.state`; a throw refuses the config. */
  init?(setup: PluginSetup<Options>): State | Promise<State>;
  /** Runs after the last request that uses this instance. */
  dispose?(context: PluginContext<Options, State>): void | Promise<void>;
  /** Returns a reply to answer in place of the route. */
  onRequest?(request: PluginRequest, context: PluginContext<Options, State>): Outcome<Reply>;
  /** Runs after `onRequest`, for a request that has a body. */
  transformRequest?(
    request: PluginRequest,
    context: PluginContext<Options, State>,
  ): Outcome<BodyTransform>;
  /** Runs before the head is sent. Returns a reply to replace the response. */
  onResponse?(
    response: PluginResponse,
    request: PluginRequest,
    context: PluginContext<Options, State>,
  ): Outcome<Reply>;
  /** Runs after `onResponse`. With this hook, the route is asked for whole, unencoded content. */
  transformResponse?(
    response: PluginResponse,
    request: PluginRequest,
    context: PluginContext<Options, State>,
  ): Outcome<BodyTransform>;
  /** For `strategy = "plugin"`. Returns one of `targets` at once, or nothing for round robin. */
  pickTarget?(
    targets: readonly PluginTarget[],
    request: RequestHead,
    context: PluginContext<Options, State>,
  ): PluginTarget | undefined;
  /** For `auth = { type = "plugin" }`. Returns who the client is, a reply, or nothing for a 401. */
  authenticate?(
    request: PluginRequest,
    context: PluginContext<Options, State>,
  ): Outcome<{ readonly identity: string } | Reply>;
}

/** A value or nothing, now or later. */
export type Outcome<Value> = MaybePromise<Value | undefined> | MaybePromise<void>;
export type MaybePromise<Value> = Value | Promise<Value>;

export interface PluginSetup<Options = Record<string, unknown>> {
  /** The plugin's name in the config. */
  readonly name: string;
  readonly options: Options;
  readonly log: PluginLog;
}

export interface PluginContext<
  Options = Record<string, unknown>,
  State = undefined,
> extends PluginSetup<Options> {
  readonly state: State;
}

/** Writes to the gateway's log, with the plugin's name. */
export type PluginLog = Readonly<
  Record<
    'debug' | 'info' | 'warn' | 'error',
    (message: string, fields?: Record<string, string | number | boolean | undefined>) => void
  >
>;

export interface RequestHead {
  /** The value of X-Request-Id. */
  readonly id: string;
  readonly method: string;
  readonly scheme: 'http' | 'https';
  /** In lower case, without a port. */
  readonly host: string;
  /** Percent-encoded as sent, before any rewrite. */
  readonly path: string;
  /** As sent, with its `?`, or empty. */
  readonly query: string;
  /** The key of the route that matched. */
  readonly route: string;
  /** The `{name}` segments of the route's key, percent-encoded as sent. */
  readonly params: Readonly<Record<string, string>>;
  /** Resolved through `trusted_proxies`. */
  readonly clientAddress: string;
  /** Who the route's `auth` found the client to be. */
  readonly identity: string | undefined;
  readonly headers: ReadonlyHeaders;
  /** Starts empty, and is shared by every hook and plugin that sees this request. */
  readonly locals: Record<string, unknown>;
}

export interface PluginRequest extends RequestHead {
  /** What goes upstream. */
  readonly headers: PluginHeaders;
  /**
   * The whole body, which still goes upstream. One larger than `maxBytes` is answered with 413.
   * Only in `authenticate`, `onRequest` and `transformRequest`.
   */
  readBody(maxBytes: number): Promise<Uint8Array>;
}

export interface PluginResponse {
  /** From 200 to 599. */
  status: number;
  readonly headers: PluginHeaders;
}

/** Names ignore case. Each character of a value is one byte. */
export interface ReadonlyHeaders extends Iterable<[name: string, value: string]> {
  /** Every value, joined by commas. */
  get(name: string): string | undefined;
  getAll(name: string): string[];
}

/** Invalid text throws. Content-Length and hop-by-hop fields are Axon's: edits leave them alone. */
export interface PluginHeaders extends ReadonlyHeaders {
  set(name: string, value: string): void;
  append(name: string, value: string): void;
  delete(name: string): void;
}

export interface Reply {
  /** From 200 to 599. */
  readonly status: number;
  readonly headers?: Readonly<Record<string, string | readonly string[]>>;
  /** Text is sent as UTF-8. */
  readonly body?: string | Uint8Array;
}

/** Usually an async generator. It is asked for more only as fast as the receiver reads. */
export type BodyTransform = (body: AsyncIterable<Uint8Array>) => AsyncIterable<Uint8Array | string>;

/** A target that is in the running: healthy, of the best priority, and if possible not yet tried. */
export interface PluginTarget {
  readonly url: string;
  /** Lowered during a slow start. */
  readonly weight: number;
  readonly zone: string | undefined;
  readonly inFlight: number;
}
