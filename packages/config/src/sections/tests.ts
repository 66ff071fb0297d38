import type { ConfigTest } from '@axon/core';
import { z } from 'zod';
import type { Context } from '../context.js';
import { headerText, token } from '../schema/http-values.js';
import { givenKeys, type Table } from '../schema/table.js';
import { integer, matching, scalar, verbatim } from '../schema/values.js';

const request = scalar('a method and a URL, such as "GET https://example.com/path"', (text) => {
  const [, method, url] = /^([a-z-]+)\s+((?:\/|\w+:\/\/)\S*)$/i.exec(text) ?? [];
  return method && url ? { method: method.toUpperCase(), url } : undefined;
});

const route = scalar(
  'a route\'s key such as "/api", or false',
  (text) => (text.startsWith('/') ? text : /^false$/i.test(text) ? false : undefined),
  z.union([z.string(), z.boolean()]),
);

const expectations = z.strictObject({
  route: route.optional().describe('The key or id of the route that wins, or false for none.'),
  upstream: verbatim.optional().describe("The upstream's name, or the URL of one of its targets."),
  path: matching('a path that starts with "/"', /^\//)
    .optional()
    .describe('The path that the upstream gets. The query counts only if this has one.'),
  status: integer(200, 599).optional().describe('The status, when Axon itself answers.'),
  policies: z.array(token).optional().describe("All of the route's policies, in running order."),
});

const test = z.strictObject({
  request: request.describe('The request to try.'),
  headers: z.record(token, headerText).prefault({}).describe("The request's headers."),
  client: verbatim.optional().describe('The IP address that the request comes from.'),
  listener: verbatim.optional().describe("A listener's id. Default: by the URL's scheme and port."),
  expect: expectations.describe('What must hold.'),
});

export const testsKeys = {
  tests: z
    .array(test)
    .prefault([])
    .describe('Requests that are checked offline by validate, at start and before every reload.'),
};

export function buildTests({ tests }: Table<typeof testsKeys>, context: Context): ConfigTest[] {
  return tests.flatMap(({ request, headers, client, listener, expect }) => {
    if (!request || !expect) return [];
    if (givenKeys(expect).length === 0) {
      context.report([expect], `needs one of ${Object.keys(expectations.shape).join(', ')}`);
    }
    const { route, upstream, path, status, policies } = expect;
    return {
      request: { ...request, headers: [...headers], client, listener },
      expect: { route, upstream, path, status, policies },
    };
  });
}
