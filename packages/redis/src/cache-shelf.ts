import { IndexedStore, type Shelf } from '@axon/core';
import type { RedisConnection } from './connection.js';
import { digest } from './digest.js';
import { script } from './script.js';
import { mastersOf } from './session.js';

const PAGE = 100;

/** A label's set drops the ids that have expired, and lives as long as the last of them. */
const mark = script(`
local id, now, ttl = ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
redis.call('ZADD', KEYS[1], now + ttl, id)
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', now)
if redis.call('PTTL', KEYS[1]) < ttl then redis.call('PEXPIRE', KEYS[1], ARGV[3]) end
`);

/** Each command touches one key, so a cluster spreads the entries over its nodes. */
class RedisShelf implements Shelf {
  readonly tier = 'redis';
  /** Rate limits share the connection, and would wait behind anything much larger. */
  readonly maxItemSize = 2 ** 20;
  readonly maxPendingBytes = 8 * 2 ** 20;
  readonly digest = digest;
  private readonly entries: string;
  private readonly labels: string;

  constructor(private readonly redis: RedisConnection) {
    this.entries = `${redis.prefix}cache:v1:entry:`;
    this.labels = `${redis.prefix}cache:v1:label:`;
  }

  async read(id: string): Promise<Buffer | undefined> {
    return (await this.redis.run((client) => client.getBuffer(this.entries + id))) ?? undefined;
  }

  readStart(id: string, length: number): Promise<Buffer> {
    return this.redis.run((client) => client.getrangeBuffer(this.entries + id, 0, length - 1));
  }

  async write(id: string, parts: readonly Buffer[], expiresAtMs: number): Promise<void> {
    const { ttl } = this.lifeOf(expiresAtMs);
    await this.redis.run((client) =>
      client.set(this.entries + id, Buffer.concat(parts), 'PX', ttl),
    );
  }

  async remove(id: string): Promise<boolean> {
    return (await this.redis.run((client) => client.unlink(this.entries + id))) > 0;
  }

  async *ids(): AsyncIterable<string[]> {
    for (const master of await this.redis.run((client) => Promise.resolve(mastersOf(client)))) {
      const pages = this.pages((cursor) =>
        this.redis.run(() => master.scan(cursor, 'MATCH', `${this.entries}*`, 'COUNT', PAGE)),
      );
      for await (const keys of pages) yield keys.map((key) => key.slice(this.entries.length));
    }
  }

  async mark(label: string, id: string, expiresAtMs: number): Promise<void> {
    const { now, ttl } = this.lifeOf(expiresAtMs);
    await this.redis.run((client) => mark(client, [this.labels + label], [id, now, ttl]));
  }

  async unmark(label: string, id: string): Promise<void> {
    await this.redis.run((client) => client.zrem(this.labels + label, id));
  }

  async isMarked(label: string, id: string): Promise<boolean> {
    return (await this.redis.run((client) => client.zscore(this.labels + label, id))) !== null;
  }

  async *marked(label: string): AsyncIterable<string[]> {
    const pages = this.pages((cursor) =>
      this.redis.run((client) => client.zscan(this.labels + label, cursor, 'COUNT', PAGE)),
    );
    for await (const idsAndScores of pages) yield idsAndScores.filter((_, at) => at % 2 === 0);
  }

  private async *pages(next: (cursor: string) => Promise<[string, string[]]>) {
    let cursor = '0';
    do {
      const [following, page] = await next(cursor);
      cursor = following;
      yield page;
    } while (cursor !== '0');
  }

  private lifeOf(expiresAtMs: number): { now: number; ttl: number } {
    const now = this.redis.ports.clock.wallTime();
    return { now, ttl: Math.max(1, Math.ceil(expiresAtMs - now)) };
  }
}

export function createRedisCacheStore(connection: RedisConnection): IndexedStore {
  return new IndexedStore(new RedisShelf(connection), connection.ports.clock);
}
