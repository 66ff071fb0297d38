import { Agent, get } from 'node:http';
import { request, startOrigin } from '@axon/testing';
import { expect } from 'vitest';

/** Every answer is cacheable, has a body of its own, and is tagged with its first segment. */
export async function startCountingOrigin() {
  let count = 0;
  return startOrigin(({ url }, response) => {
    response.setHeader('cache-control', 'max-age=600').setHeader('cache-tag', url.split('/')[1]);
    response.end(String(++count));
  });
}

export const configFor = (origin, stores, policies = 'cache = true') => `
listen_addr = "127.0.0.1:0"
log.access = false
${stores}
[routes."/"]
target = "${origin.url}"
${policies}
`;

/** Unless a test is about the timeout, it is long, so that a loaded machine is no outage. */
export const redisAt = (port, keys = 'timeout = "10s"') =>
  `[redis]\nurl = "redis://127.0.0.1:${port}"\n${keys}`;

export const fetchFrom = (axon, path, method = 'GET') =>
  request(axon.url + path, { method, headers: { host: 'shop.test' } });

export const bodyOf = async (axon, path) => (await fetchFrom(axon, path)).text;

export const gaugeReaches = (axon, name, value) => expect.poll(() => axon.metric(name)).toBe(value);

/** Sends `count` requests, eight at a time, and counts the statuses. */
export async function load(axon, count, pathOf = (index) => `/load/${index}`) {
  const agent = new Agent({ keepAlive: true, maxSockets: 8 });
  const statuses = {};
  const one = (_, index) =>
    new Promise((resolve, reject) => {
      get(axon.url + pathOf(index), { agent }, (response) => {
        statuses[response.statusCode] = (statuses[response.statusCode] ?? 0) + 1;
        response.on('end', resolve).resume();
      }).on('error', reject);
    });
  await Promise.all(Array.from({ length: count }, one)).finally(() => agent.destroy());
  return statuses;
}
