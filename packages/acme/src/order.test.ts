import { createServer } from 'node:https';
import { FakeClock } from '@axon/core/testing';
import { describeWith, listen, makeCertificate, tempDir } from '@axon/testing';
import { expect, test } from 'vitest';
import { Refusal } from './authority.js';
import { ordersFrom } from './order.js';

/** Orders from a loopback server that gives one reply to everything. */
async function failureOf(status, headers, body, { trusted = true } = {}) {
  const own = makeCertificate(tempDir());
  let requests = 0;
  const server = createServer(own, (_, response) => {
    requests += 1;
    response.writeHead(status, headers).end(JSON.stringify(body));
  });
  const { port } = await listen(server);
  const config = { directory: `https://127.0.0.1:${port}/dir`, ca: trusted ? own.cert : undefined };
  const request = {
    domains: ['a.test'],
    signal: new AbortController().signal,
    accountKey: (create) => create(),
  };
  const error = await ordersFrom(config, new FakeClock())(request).catch((thrown) => thrown);
  return { error, requests };
}

describeWith(['openssl'], 'an order', () => {
  test.each([
    ['3600', 3_600_000],
    ['Thu, 01 Jan 2026 02:00:00 GMT', 7_200_000],
    ['soon', undefined],
  ])('reports Retry-After: %s, and does not try again by itself', async (field, retryAfterMs) => {
    const problem = { type: 'urn:ietf:params:acme:error:rateLimited', detail: 'too many' };
    const { error, requests } = await failureOf(429, { 'retry-after': field }, problem);
    expect(error.message).toBe('the CA answered 429: too many');
    expect(error.details).toEqual({ type: 'rateLimited', domains: [], retryAfterMs });
    expect(requests).toBe(1);
  });

  test('names the domains that the CA rejects', async () => {
    const subproblems = [{ identifier: { type: 'dns', value: 'a.test' } }];
    expect((await failureOf(400, {}, { subproblems })).error.details.domains).toEqual(['a.test']);
  });

  test("takes a server's error for an outage", async () => {
    const { error } = await failureOf(502, {}, '<html>');
    expect(error.message).toBe('the CA answered 502: no reason given');
    expect(error).not.toBeInstanceOf(Refusal);
  });

  test('says nothing to a CA that it does not trust', async () => {
    const { error, requests } = await failureOf(200, {}, {}, { trusted: false });
    expect(error.message).toMatch(/self-signed/);
    expect(requests).toBe(0);
  });
});
