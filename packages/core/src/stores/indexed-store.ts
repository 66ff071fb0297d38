import { purgeCovers } from '../cache/purge.js';
import type { CacheEntry, CacheLabels, CacheStore, Clock, Purge } from '../ports/index.js';
import { inBatches } from './batches.js';
import { decodeEntry, encodeEntry, readLabels } from './entry-format.js';

/** Entries and marks waiting to be written. */
const MAX_PENDING = 2000;
/** Each is looked up whenever its entry is read. */
const MAX_TAGS = 256;
const MAX_PURGES = 1000;

/** Bytes by id, and an index of ids by label, that other processes may be changing too. */
export interface Shelf {
  readonly tier: string;
  readonly maxItemSize: number;
  /** No further entry is taken while this much is waiting to be written. */
  readonly maxPendingBytes: number;
  /** Ids and labels are made by this. */
  digest(text: string): string;
  read(id: string): Promise<Buffer | undefined>;
  readStart(id: string, length: number): Promise<Buffer | undefined>;
  write(id: string, parts: readonly Buffer[], expiresAtMs: number): Promise<void>;
  /** Tells whether it was there. */
  remove(id: string): Promise<boolean>;
  /** In groups small enough to work on at once. */
  ids(): AsyncIterable<readonly string[]>;
  mark(label: string, id: string, expiresAtMs: number): Promise<void>;
  unmark(label: string, id: string): Promise<void>;
  isMarked(label: string, id: string): Promise<boolean>;
  marked(label: string): AsyncIterable<readonly string[]>;
}

interface Tally {
  readonly purge: Purge;
  removed: number;
}

/**
 * A cache tier that keeps no index in memory, so that processes can share it without locks.
 * An entry is served only while its URL and all its tags are marked in the shelf's index. So
 * whatever a crash, a race or an eviction takes from the index, a purge finds all that is served.
 */
export class IndexedStore implements CacheStore {
  readonly tier: string;
  readonly maxItemSize: number;
  /** The last change to each entry that is under way. They never reject. */
  private readonly changes = new Map<string, Promise<void>>();
  private pending = 0;
  private pendingBytes = 0;
  private purges = 0;
  private readonly scan = inBatches<Tally>(async (tallies) => {
    for await (const ids of this.shelf.ids()) {
      await Promise.all(ids.map((id) => this.removeIfCovered(id, tallies)));
    }
  });

  constructor(
    private readonly shelf: Shelf,
    private readonly clock: Clock,
  ) {
    this.tier = shelf.tier;
    this.maxItemSize = shelf.maxItemSize;
  }

  async get(key: string): Promise<CacheEntry | undefined> {
    const id = this.shelf.digest(key);
    await this.changes.get(id);
    const bytes = await this.shelf.read(id);
    const entry = bytes && decodeEntry(id, key, bytes);
    if (!entry || entry.expiresAtMs <= this.clock.wallTime()) return undefined;
    const marks = this.labelsOf(entry).map((label) => this.shelf.isMarked(label, id));
    return (await Promise.all(marks)).every(Boolean) ? entry : undefined;
  }

  set(entry: CacheEntry): Promise<void> {
    const { key, tags, body, expiresAtMs } = entry;
    const crowded = this.pending >= MAX_PENDING || this.pendingBytes >= this.shelf.maxPendingBytes;
    const expired = expiresAtMs <= this.clock.wallTime();
    if (crowded || expired || tags.length > MAX_TAGS) return this.delete(key);
    return this.change(key, tags.length + 2, body.length, async (id) => {
      const all = [
        ...this.labelsOf(entry).map((label) => this.shelf.mark(label, id, expiresAtMs)),
        this.shelf.write(id, encodeEntry(id, entry), expiresAtMs),
      ];
      // The change is not over at the first failure: the others are still writing.
      await Promise.allSettled(all);
      await Promise.all(all);
    });
  }

  delete(key: string): Promise<void> {
    if (this.pending >= 2 * MAX_PENDING) return Promise.reject(this.overloaded());
    return this.change(key, 1, 0, (id) => this.shelf.remove(id));
  }

  async purge(purge: Purge): Promise<number> {
    const tally = { purge, removed: 0 };
    if (this.purges >= MAX_PURGES) throw this.overloaded();
    this.purges += 1;
    try {
      await this.settled();
      if (purge.kind === 'prefix') await this.scan(tally);
      else if (purge.kind === 'tag') await this.purgeLabel(this.tagLabel(purge.tag), tally);
      else await this.purgeLabel(this.urlLabel(purge.target), tally);
    } finally {
      this.purges -= 1;
    }
    return tally.removed;
  }

  /** Resolves when the changes begun so far are over. */
  async settled(): Promise<void> {
    await Promise.all(this.changes.values());
  }

  private async change(
    key: string,
    writes: number,
    bytes: number,
    work: (id: string) => Promise<unknown>,
  ) {
    const id = this.shelf.digest(key);
    this.pending += writes;
    this.pendingBytes += bytes;
    const done = Promise.resolve(this.changes.get(id)).then(() => work(id));
    const finish = () => {
      this.pending -= writes;
      this.pendingBytes -= bytes;
      if (this.changes.get(id) === over) this.changes.delete(id);
    };
    const over = done.then(finish, finish);
    this.changes.set(id, over);
    await done;
  }

  private async purgeLabel(label: string, tally: Tally): Promise<void> {
    const visit = async (id: string) => {
      const kept = await this.removeIfCovered(id, [tally]);
      if (!kept || !this.labelsOf(kept).includes(label)) await this.shelf.unmark(label, id);
    };
    for await (const ids of this.shelf.marked(label)) await Promise.all(ids.map(visit));
  }

  /** Gives the labels of an entry that stays. */
  private async removeIfCovered(id: string, tallies: Tally[]): Promise<CacheLabels | undefined> {
    const labels = await readLabels((length) => this.shelf.readStart(id, length));
    const tally = labels && tallies.find(({ purge }) => purgeCovers(purge, labels));
    if (!tally) return labels;
    if (await this.shelf.remove(id)) tally.removed += 1;
    return undefined;
  }

  private labelsOf({ target, tags }: CacheLabels): string[] {
    return [this.urlLabel(target), ...tags.map((tag) => this.tagLabel(tag))];
  }

  private urlLabel(target: string): string {
    return this.shelf.digest(`url ${target}`);
  }

  private tagLabel(tag: string): string {
    return this.shelf.digest(`tag ${tag}`);
  }

  private overloaded(): Error {
    return new Error(`too much is waiting for the ${this.tier} tier`);
  }
}
