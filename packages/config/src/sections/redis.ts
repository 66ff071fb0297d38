import type { RedisConfig } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { withoutBrackets } from '../schema/addresses.js';
import { isEmptyList, type Read, type Table } from '../schema/table.js';
import { positiveDuration } from '../schema/units.js';
import { choice, flag, listOf, matching, name, oneOrMany } from '../schema/values.js';
import { Refusal, scalar, verbatim } from '../schema/values.js';
import { buildUpstreamTls, upstreamTls } from '../upstreams/tls.js';

function parseUrl(text: string) {
  if (!/^rediss?:\/\//i.test(text) || !URL.canParse(text)) return undefined;
  const { protocol, hostname, port, pathname, search, hash, username, password } = new URL(text);
  if (hostname === '' || !/^(\/\d{0,5})?$/.test(pathname)) return undefined;
  if (search || hash) return new Refusal('; options go in keys of [redis], not in the URL');
  try {
    const shared = {
      secure: protocol === 'rediss:',
      username: decodeURIComponent(username) || undefined,
      password: decodeURIComponent(password) || undefined,
      database: Number(pathname.slice(1)),
    };
    return { host: withoutBrackets(hostname), port: port ? Number(port) : undefined, shared };
  } catch {
    return new Refusal('; write "%" in a password as "%25"');
  }
}

const table = z.strictObject({
  url: oneOrMany(
    scalar('a URL such as "redis://127.0.0.1:6379" or "rediss://host/0"', parseUrl),
  ).describe('The server. With cluster or sentinel, a list of nodes or of sentinels.'),
  username: verbatim.optional().describe("An ACL user, in place of the URL's."),
  password: verbatim.optional().describe("Redis's password, in place of the URL's."),
  tls: upstreamTls.optional().describe('How a rediss:// server is verified.'),
  cluster: flag.prefault(false).describe('The URLs are nodes of a Redis Cluster.'),
  sentinel: z
    .strictObject({
      master: name.describe('The name that the sentinels know the master by.'),
      password: verbatim.optional().describe("The sentinels' own password."),
    })
    .optional()
    .describe('The URLs are sentinels.'),
  prefix: matching('up to 64 letters, digits, "_", "-", "." and ":"', /^[\w.:-]{1,64}$/)
    .prefault('axon:')
    .describe('Starts every key and channel.'),
  timeout: positiveDuration.prefault('20ms').describe('How long Redis may stay silent.'),
  on_error: choice(['local', 'deny'])
    .prefault('local')
    .describe('Without Redis, rate limits count in this instance, or refuse.'),
  cache: flag.prefault(true).describe('Use Redis as a cache tier, and for purges.'),
});

export const redisKeys = {
  redis: table.optional().describe('Shares rate limits and the cache between instances.'),
};

function checkUrls(redis: Read<typeof table>, context: Context): void {
  const urls = listOf(redis.url ?? []);
  const report = (message: string) => context.report([redis, 'url'], message);
  if (isEmptyList(redis, 'url')) report('needs at least one URL');
  if (redis.cluster) context.forbid(redis, ['sentinel'], 'cannot be used together with "cluster"');
  if (urls.length > 1 && !redis.cluster && !redis.sentinel) {
    report('several URLs need cluster = true or a sentinel table');
  }
  if (new Set(urls.map(({ shared }) => JSON.stringify(shared))).size > 1) {
    report('the URLs may differ only in host and port');
  }
  if (redis.cluster && urls[0]?.shared.database) report('a cluster has only database 0');
  if (urls[0]?.shared.secure === false) context.forbid(redis, ['tls'], 'needs a rediss:// URL');
}

export function buildRedis(
  { redis }: Table<typeof redisKeys>,
  context: Context,
): RedisConfig | undefined {
  if (!redis) return undefined;
  checkUrls(redis, context);
  const urls = listOf(redis.url ?? []);
  if (!urls[0]) return undefined;
  const { secure, username, password, database } = urls[0].shared;
  const { sentinel } = redis;
  const tls = redis.tls ? buildUpstreamTls(redis.tls, context) : { insecure: false };
  return {
    connection: {
      nodes: urls.map(({ host, port }) => ({ host, port: port ?? (sentinel ? 26379 : 6379) })),
      cluster: redis.cluster,
      sentinel: sentinel && { master: sentinel.master ?? '', password: sentinel.password },
      username: redis.username ?? username,
      password: redis.password ?? password,
      database,
      tls: secure ? tls : undefined,
      prefix: redis.prefix,
      timeoutMs: redis.timeout,
    },
    onError: redis.on_error,
    cache: redis.cache,
  };
}
