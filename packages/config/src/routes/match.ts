import { createHash } from 'node:crypto';
import type { MatchConfig } from '@axon/core';
import { z } from 'zod';
import { hostPattern } from '../schema/addresses.js';
import { headerName, headerText, method, regularExpression } from '../schema/http-values.js';
import { isEmptyList, type Table } from '../schema/table.js';
import { flag, integer, listOf, name, oneOrMany, verbatim } from '../schema/values.js';
import type { RouteScope } from './scope.js';

export const matchKeys = {
  host: oneOrMany(hostPattern).prefault([]).describe('Hosts to match. "*." is one label.'),
  methods: oneOrMany(method).prefault([]).describe('Methods to match.'),
  headers: z.record(headerName, headerText).prefault({}).describe('Headers with exact values.'),
  query: z.record(verbatim, verbatim).prefault({}).describe('Query parameters with exact values.'),
  exact: flag.prefault(false).describe('Match the path itself, and nothing below it.'),
  path_regex: oneOrMany(regularExpression)
    .optional()
    .describe('Patterns that must all be found in the decoded path.'),
  ignore_case: flag.optional().describe('Match the key and path_regex in any case.'),
  priority: integer(-1_000_000, 1_000_000)
    .optional()
    .describe('Routes with a lower number are tried first. Default: 0.'),
  listeners: oneOrMany(name).prefault([]).describe('Ids of the listeners. Default: all.'),
};

export const EVERY_REQUEST: MatchConfig = {
  hosts: [],
  methods: [],
  headers: [],
  query: [],
  listeners: [],
  exact: false,
};

function distinct(written: string | string[]): string[] {
  const list = listOf(written);
  return list.length > 1 ? [...new Set(list)] : list;
}

export function buildMatch(route: Table<typeof matchKeys>, scope: RouteScope): MatchConfig {
  const { context } = scope;
  listOf(route.listeners).forEach((id, index) => {
    const at = Array.isArray(route.listeners) ? [index] : [];
    context.checkName([route, 'listeners', ...at], 'listener', id, scope.listeners);
  });
  if (isEmptyList(route, 'listeners')) {
    context.report([route, 'listeners'], 'name a listener, or leave the key out for all of them');
  }
  return {
    hosts: distinct(route.host),
    methods: distinct(route.methods),
    headers: [...route.headers],
    query: [...route.query],
    listeners: distinct(route.listeners),
    exact: route.exact,
    pathPatterns: route.path_regex === undefined ? undefined : distinct(route.path_regex),
    ignoreCase: route.ignore_case,
    priority: route.priority,
  };
}

/** Ids reach logs, and the value that a header must have may be a secret. */
function pairLabel([field, value]: readonly [string, string]): string {
  return `${field}:${createHash('sha256').update(value).digest('hex').slice(0, 6)}`;
}

function part(label: string, values: readonly string[]): string {
  return values.length > 0 ? ` ${label}=${values.toSorted().join(',')}` : '';
}

/** The conditions as text that does not depend on the order they were written in. */
export function conditionsLabel(match: MatchConfig): string {
  return (
    part('host', match.hosts) +
    part('methods', match.methods) +
    part('headers', match.headers.map(pairLabel)) +
    part('query', match.query.map(pairLabel)) +
    part('listeners', match.listeners) +
    part('path_regex', match.pathPatterns ?? []) +
    (match.exact ? ' exact' : '')
  );
}
