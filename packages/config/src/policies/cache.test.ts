import { expect, it } from 'vitest';
import { configOf, problemsOf, proxied, route } from '../load.fixture.js';

it('reads the memory limits and the policy', async () => {
  const policy = 'cache = { default_ttl = "30s", content_types = "Image/*" }';
  const config = await configOf(`cache.max_size = "2MB"\n${proxied(policy)}`);
  expect(config.cache).toMatchObject({
    maxSize: 2 ** 21,
    maxEntries: 100_000,
    maxItemSize: 2 ** 20,
  });
  expect(config.routes[0].policies.cache).toEqual({
    defaultTtlMs: 30_000,
    contentTypes: ['image/*'],
  });
});

it.each([
  ['', { defaultTtlMs: 0, contentTypes: [] }],
  ['cache = false', undefined],
])('applies [defaults] to a route with "%s"', async (own, policy) => {
  const { routes } = await configOf(`defaults.cache = true\n${proxied(own)}`);
  expect(routes[0].policies.cache).toEqual(policy);
});

it.each([
  ['cache.max_entries = 0', 'a whole number from 1'],
  ['cache.max_size = "lots"', 'a size'],
  [proxied('cache = { default_ttl = 0 }'), 'longer than 0'],
  [proxied('cache = { default_ttl = 1, content_types = ["html"] }'), 'a media type'],
  [proxied('cache = { content_types = ["text/html"] }'), 'default_ttl'],
  [route('type = "respond"\ncache = true'), 'only a proxied route'],
])('refuses %s', async (text, message) => {
  expect(await problemsOf(text)).toEqual([expect.stringContaining(message)]);
});
