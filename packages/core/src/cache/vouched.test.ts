import { expect, it } from 'vitest';
import { cachedRoute, startCache } from './cache.fixture.js';

it.each([
  [[], 'max-age=60, must-revalidate', true],
  [['authorization'], 'max-age=60, must-revalidate', false],
  [['authorization'], 'max-age=60, public', true],
])('with %j kept from the upstream, shares "%s": %s', async (remove, control, shared) => {
  const route = cachedRoute();
  const policies = { ...route.policies, requestHeaders: { add: [], remove } };
  const { get } = await startCache({ routes: [{ ...route, policies }] });
  await get({ headers: ['Authorization', 'ann'] }, { 'Cache-Control': control });
  expect((await get({ headers: ['Authorization', 'bob'] })).forwarded).toBe(!shared);
});
