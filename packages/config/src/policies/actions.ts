import { conditionPattern, isHopByHop, PLACEHOLDERS } from '@axon/core';
import type { ActionCondition, BodyActionConfig, HeaderActionConfig } from '@axon/core';
import { z } from 'zod';
import type { Context, Spot } from '../context.js';
import { checkTemplate } from '../routes/key.js';
import { headerName, headerText, method, patternFor, token } from '../schema/http-values.js';
import { isTable, type KeyPath, type Read } from '../schema/table.js';
import { listOf, off, oneOrMany, verbatim } from '../schema/values.js';

const pattern = patternFor(conditionPattern);

const condition = z
  .strictObject({
    path_matches: pattern.optional().describe("Searched for in the request's path."),
    method_is: oneOrMany(method).optional().describe("The request's method."),
    has_header: z
      .strictObject({
        name: headerName.describe('A header that the request has.'),
        value_matches: pattern.optional().describe('Searched for in its value.'),
      })
      .optional()
      .describe('A request header.'),
  })
  .optional()
  .describe('Act only on requests that meet all of this.');

const headerTable = z.strictObject({
  add: z.record(token, headerText).prefault({}).describe('Each replaces any of the same name.'),
  remove: oneOrMany(headerName).prefault([]).describe('Headers to drop.'),
  condition,
});

const bodyTable = z.strictObject({
  set_text: verbatim.optional().describe('The new body, as plain text.'),
  set_json: z.unknown().optional().describe('The new body, as data that is sent as JSON.'),
  condition,
});

export const headerAction = z.union([headerTable, off]).optional();
export const bodyAction = z.union([bodyTable, off]).optional();

function buildCondition(written: Read<typeof condition> | undefined): ActionCondition | undefined {
  if (!written) return undefined;
  const { path_matches: pathMatches, method_is: methods, has_header: header } = written;
  return {
    pathMatches,
    methods: methods === undefined ? undefined : listOf(methods),
    header: header?.name ? { name: header.name, valueMatches: header.value_matches } : undefined,
  };
}

/** Refuses a header that frames or addresses a message, which a policy must not write. */
export function checkWritable(context: Context, spot: Spot, name: string): void {
  const lower = name.toLowerCase();
  if (lower === 'host') {
    context.report(spot, 'Host comes from the target, or with preserve_host from the client');
  } else if (isHopByHop(lower) || lower === 'content-length' || lower === 'expect') {
    context.report(spot, `${name} belongs to one connection, and Axon sets it itself`);
  }
}

export function buildHeaderAction(
  written: Read<typeof headerTable>,
  params: readonly string[],
  context: Context,
): HeaderActionConfig {
  for (const [name, value] of written.add) {
    checkWritable(context, [written, 'add', name], name);
    checkTemplate(context, [written, 'add', name], value, [...PLACEHOLDERS, ...params]);
  }
  const remove = listOf(written.remove);
  for (const name of remove) {
    if (name !== 'content-encoding') checkWritable(context, [written, 'remove'], name);
    else context.report([written, 'remove'], 'a body cannot be read without its Content-Encoding');
  }
  return { add: [...written.add], remove, condition: buildCondition(written.condition) };
}

/** Free-form data passes the reader untouched, so its strings are expanded here. */
function expanded(value: unknown, path: KeyPath, context: Context): unknown {
  if (typeof value === 'string') return context.reader.read(verbatim, value, path);
  if (Array.isArray(value)) return value.map((item, at) => expanded(item, [...path, at], context));
  if (typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value))) {
    context.findings.push({ path, message: 'JSON cannot hold this number; put it in quotes' });
    return null;
  }
  if (!isTable(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, expanded(item, [...path, key], context)]),
  );
}

export function buildBodyAction(
  written: Read<typeof bodyTable>,
  context: Context,
): BodyActionConfig {
  const key = context.atMostOne(written, ['set_text', 'set_json']);
  if (!key) context.report([written], 'needs "set_text" or "set_json"');
  const condition = buildCondition(written.condition);
  if (key !== 'set_json') return { format: 'text', content: written.set_text ?? '', condition };
  const data = expanded(written.set_json, context.pathOf([written, key]), context);
  return { format: 'json', content: JSON.stringify(data), condition };
}
