import { join } from 'node:path';
import { tempDir } from '@axon/testing';
import { expect, it } from 'vitest';
import { configOf, load, problemsOf, proxied } from '../load.fixture.js';
import { formatProblems } from '../index.js';

const withRoute = (text) => `${text}\n${proxied('')}`;
const redis = (keys) => withRoute(`[redis]\n${keys}`);

it('reads a Redis URL, and fills in the rest', async () => {
  expect((await configOf(redis('url = "rediss://me:p%40ss@[::1]/2"'))).redis).toEqual({
    connection: {
      nodes: [{ host: '::1', port: 6379 }],
      cluster: false,
      username: 'me',
      password: 'p@ss',
      database: 2,
      tls: { insecure: false },
      prefix: 'axon:',
      timeoutMs: 20,
    },
    onError: 'local',
    cache: true,
  });
});

it('reads sentinels', async () => {
  const keys = 'url = ["redis://a", "redis://b:1"]\npassword = "x"\nsentinel = { master = "main" }';
  expect((await configOf(redis(keys))).redis.connection).toMatchObject({
    nodes: [{ port: 26379 }, { port: 1 }],
    sentinel: { master: 'main' },
    password: 'x',
  });
});

it('reads PostgreSQL and the disk tier', async () => {
  const cwd = tempDir();
  const url = 'postgresql://me@/app?host=/run/postgresql';
  const text = withRoute(`cache.disk = { max_size = "1MB" }\npostgres.url = "${url}"`);
  expect(await configOf(text, { cwd })).toMatchObject({
    postgres: { url, channel: 'axon_cache' },
    cache: { disk: { path: join(cwd, '.axon/cache'), maxSize: 2 ** 20, maxItemSize: 2 ** 20 } },
  });
});

it.each([
  ['redis = {}', 'missing required key "url"'],
  ['redis.url = "localhost:6379"', 'expected a URL'],
  ['redis.url = "redis://a?db=1"', 'options go in keys'],
  ['redis.url = "redis://:100%@a"', '"%25"'],
  ['redis.url = []', 'at least one URL'],
  ['redis.url = ["redis://a", "redis://b"]', 'need cluster = true'],
  ['redis = { url = ["redis://a", "rediss://b"], cluster = true }', 'only in host and port'],
  ['redis = { url = "redis://a/1", cluster = true }', 'only database 0'],
  ['redis = { url = "redis://a", cluster = true, sentinel.master = "m" }', 'together'],
  ['redis = { url = "redis://a", tls.insecure = true }', 'needs a rediss://'],
  ['redis = { url = "redis://a", prefix = "{a}*" }', 'up to 64 letters'],
  ['postgres.url = "postgres://me:12/34@a"', 'percent-encode'],
  ['postgres.url = "mysql://a"', 'expected a URL'],
  ['cache.disk = { path = "config.toml" }', 'not a folder'],
  ['cache.disk = { max_size = "1MB", max_item_size = "2MB" }', 'more than max_size'],
])('refuses %s', async (text, message) => {
  expect(await problemsOf(withRoute(text))).toEqual([expect.stringContaining(message)]);
});

it.each([
  'redis.url = "redis://:hunter2@a/x"',
  'redis.url = "redis://:hunter2/#@a"',
  'postgres.url = "postgre://me:hunter2@a"',
  'postgres.url = "postgre://a?password=hunter2"',
  'postgres.url = "host=a password=hunter2"',
])('shows no password when it refuses %s', async (text) => {
  expect(formatProblems((await load(withRoute(text))).problems)).not.toContain('hunter2');
});
