import type { GatewayConfig } from '../model/index.js';

/** What a purge can know an entry by. */
export interface CacheLabels {
  /** In lower case, without a port. */
  readonly host: string;
  /** The path and query. */
  readonly target: string;
  readonly tags: readonly string[];
}

/** JSON data that only the core reads. */
export interface StoredHead {
  readonly status: number;
  readonly fields: readonly string[];
  /** When the response's age was 0, in milliseconds since 1970. */
  readonly bornAtMs: number;
  /** The age at which it turns stale. */
  readonly lifetimeMs: number;
  /** How long after that it may be served while it is revalidated. */
  readonly revalidateWindowMs: number;
  /** How long after that it may stand in for an error. */
  readonly errorWindowMs: number;
  readonly mayServeStale: boolean;
  /** Which requests with credentials it may answer. */
  readonly audience: 'anonymous' | 'cookies' | 'everyone';
}

/**
 * JSON data, but for `body`. A response without Vary is one entry. Otherwise each variant is an
 * entry under a key of its own, and the URL's key holds one with `vary` and no `head`.
 */
export interface CacheEntry extends CacheLabels {
  /** Any text, of any length. It may hold a secret, such as a cookie: store a digest of it. */
  readonly key: string;
  /** When the upstream was asked for it, in milliseconds since 1970. */
  readonly storedAtMs: number;
  /** When it is of no more use, even stale. */
  readonly expiresAtMs: number;
  /** The request fields that choose among the variants, in lower case. */
  readonly vary: readonly string[];
  readonly head?: StoredHead;
  readonly body: Buffer;
}

/** JSON data. Without `host`, it covers every host. `purgeCovers` defines what it removes. */
export type Purge =
  | { readonly kind: 'url' | 'prefix'; readonly host?: string; readonly target: string }
  | { readonly kind: 'tag'; readonly tag: string };

/** What an operator or an application asks for: a URL or a path, the start of one, or a tag. */
export type PurgeRequest =
  { readonly url: string } | { readonly prefix: string } | { readonly tag: string };

export interface CacheUsage {
  readonly bytes: number;
  readonly entries: number;
}

/**
 * One tier. It answers at once or later, bounds its own waits and queues, and logs its own
 * trouble. The core counts a throw or rejection as an error and carries on; after a failed purge
 * it reads nothing older from the tier. A purge covers every `set` that was called before it.
 */
export interface CacheStore {
  /** The `tier` label in metrics, such as `disk`. */
  readonly tier: string;
  /** The core offers it no larger body. */
  readonly maxItemSize: number;
  /** Never an expired entry. */
  get(key: string): CacheEntry | undefined | Promise<CacheEntry | undefined>;
  /** Replaces the entry with that key. */
  set(entry: CacheEntry): void | Promise<void>;
  delete(key: string): void | Promise<void>;
  /** Gives the number of entries removed. One by URL follows each unsafe request: keep it cheap. */
  purge(purge: Purge): number | Promise<number>;
  /** Cheap, as it is read every second. Absent when the tier cannot tell. */
  usage?(): CacheUsage;
}

export interface PurgeListener {
  purged(purge: Purge): void;
  /** Purges may be missed from now on, so nothing is served from the cache or stored in it. */
  gapStarted(): void;
  /** Purges are heard again. Entries from before this moment are never served. */
  gapEnded(): void;
}

/** Carries purges between processes. */
export interface PurgeBus {
  /** A shared tier that whoever publishes on this bus purges too, so its entries outlive a gap. */
  readonly purgedTier?: string;
  /** The same holds for every tier behind memory, as it does among one gateway's workers. */
  readonly purgesEveryTier?: boolean;
  /** Tells the other subscribers. Hearing one's own purge does no harm, but costs a miss. */
  publish(purge: Purge): void | Promise<void>;
  /** Called once. A subscription begins in a gap: call `gapEnded` as soon as it is listening. */
  subscribe(listener: PurgeListener): void;
}

/** What one section of the config adds to the cache. */
export interface CacheAttachment {
  readonly store?: CacheStore;
  readonly bus?: PurgeBus;
  /** Called once: when the config no longer asks for it, its reload fails, or Axon stops. */
  close(): void | Promise<void>;
}

/** Where a further tier or bus comes from. Tiers are read in the order of their sources. */
export interface CacheSource {
  /** JSON data, or undefined if the config does not ask for it. A change opens it afresh. */
  settings(config: GatewayConfig): unknown;
  /** A rejection fails the reload, so a server that is merely down must not cause one. */
  open(config: GatewayConfig): Promise<CacheAttachment>;
}
