import type { RedirectConfig, RespondConfig } from '@axon/core';
import { asciiHeaderText, headerText } from '../schema/http-values.js';
import type { Table } from '../schema/table.js';
import { integer, verbatim } from '../schema/values.js';
import { checkTemplate } from './key.js';
import type { RouteName, RouteScope } from './scope.js';

const status_code = integer(200, 599)
  .optional()
  .describe('Default: 302 for redirect, 200 for respond.');

/** Shared with proxied routes, so each type reads it further in its own way. */
export const target = headerText
  .optional()
  .describe("The URL of a proxied route's one target, or where a redirect leads.");

export const redirectKeys = { target, status_code };

export const respondKeys = {
  status_code,
  body: verbatim.prefault('').describe('The text to answer with.'),
  content_type: asciiHeaderText.prefault('text/plain; charset=utf-8').describe("The body's type."),
};

const REDIRECT_STATUSES = [300, 301, 302, 303, 307, 308];
const BODILESS_STATUSES = [204, 205, 304];

export function buildRedirect(
  route: Table<typeof redirectKeys>,
  { params }: RouteName,
  { context }: RouteScope,
): RedirectConfig | undefined {
  const { target, status_code: statusCode = 302 } = route;
  context.require(route, 'target');
  if (!REDIRECT_STATUSES.includes(statusCode)) {
    context.report([route, 'status_code'], `a redirect has one of ${REDIRECT_STATUSES.join(', ')}`);
  }
  if (target === undefined) return undefined;
  if (target === '') context.report([route, 'target'], 'must not be empty');
  checkTemplate(context, [route, 'target'], target, ['path', 'query', 'host', ...params]);
  return { type: 'redirect', target, statusCode };
}

export function buildRespond(
  route: Table<typeof respondKeys>,
  _: RouteName,
  { context }: RouteScope,
): RespondConfig {
  const { body, status_code: statusCode = 200 } = route;
  if (body !== '' && BODILESS_STATUSES.includes(statusCode)) {
    context.forbid(route, ['body'], `a ${statusCode} response has no body`);
  }
  return { type: 'respond', statusCode, body, contentType: route.content_type };
}
