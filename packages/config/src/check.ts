import { runConfigTests, type RouteRef } from '@axon/core';
import type { Loaded, LoadResult } from './load.js';
import type { Finding, Problem } from './problems.js';
import type { KeyPath } from './schema/table.js';
import { findWarnings } from './warnings/index.js';
import { locatorWithout } from './written.js';

const MAX_WARNINGS = 200;
/** In a larger config, lines would take seconds to find, and a reload would stall traffic. */
const MAX_ROUTES_WITH_LINES = 20_000;

function locate(
  { written, config }: Loaded,
  findings: readonly Finding[],
  withLines = config.routes.length <= MAX_ROUTES_WITH_LINES,
): Promise<Problem[]> {
  return (written?.locate ?? locatorWithout('config'))(findings, withLines);
}

function routePath({ written }: Loaded, { id, key }: Pick<RouteRef, 'id' | 'key'>): KeyPath {
  if (id === `${key} static_files`) return ['static_files'];
  return written?.routePaths.get(id) ?? ['routes', key];
}

/** Runs the config's `[[tests]]`. A config that fails one is as good as one that did not load. */
export async function tested(result: LoadResult): Promise<LoadResult> {
  if (!result.ok || !result.written) return result;
  const { tests, secrets } = result.written;
  const failures = await runConfigTests(result.config, tests, secrets);
  if (failures.length === 0) return result;
  const findings = failures.map(({ index, expectation, message }) => ({
    path: ['tests', index, ...(expectation ? ['expect', expectation] : [])],
    message,
  }));
  return { ok: false, problems: await locate(result, findings), files: result.files };
}

/** The source's own warnings and those about the config. `omitted` counts the ones left out. */
export async function warningsOf(
  result: Loaded,
  now = Date.now(),
): Promise<{ warnings: Problem[]; omitted: number }> {
  const found = findWarnings(result.config, (route) => routePath(result, route), now);
  const placed = await locate(result, found.slice(0, MAX_WARNINGS));
  return {
    warnings: [...(result.warnings ?? []), ...placed],
    omitted: Math.max(0, found.length - MAX_WARNINGS),
  };
}

export interface Place {
  readonly file: string;
  /** 0 when the config has no text. */
  readonly line: number;
}

/** Where each of the routes is written, by its id. */
export async function placesOf(
  result: Loaded,
  routes: readonly RouteRef[],
): Promise<Map<string | undefined, Place>> {
  // Problems come back in the order of the file, so each ends with its route's number.
  const findings = routes.map((route, index) => {
    return { path: routePath(result, route), message: String(index), onKey: true };
  });
  return new Map(
    (await locate(result, findings, true)).map(({ file, line, message }) => [
      routes[Number(message.split(' ').at(-1))]?.id,
      { file, line },
    ]),
  );
}
