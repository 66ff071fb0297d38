import { patternParams, templateNames } from '@axon/core';
import type { Context, Spot } from '../context.js';
import { Refusal, scalar } from '../schema/values.js';

function flawIn(key: string): string | undefined {
  if (!key.startsWith('/')) return 'it must start with "/"';
  if (/[?#]/.test(key)) return 'match a query with the "query" key';
  if (/(^|\/)\*+(\/|$)/.test(key)) return 'a key already matches all below it, so drop the "*"';
  if (/\/\.\.?(\/|$)|\p{Cc}/u.test(key)) return 'no request can have such a path';
  if (!/[{}]/.test(key)) return undefined;
  const params = patternParams(key);
  if (key.replace(/[^{}]/g, '').length !== 2 * params.length) {
    return 'a parameter is a name in braces that fills a whole segment';
  }
  return new Set(params).size < params.length ? 'a parameter appears twice' : undefined;
}

export const routeKey = scalar('a path such as "/api" or "/users/{id}"', (key) => {
  const flaw = flawIn(key);
  return flaw === undefined ? key : new Refusal(`; ${flaw}`);
});

export function checkTemplate(
  context: Context,
  spot: Spot,
  template: string,
  known: readonly string[],
): void {
  for (const name of templateNames(template)) {
    context.checkName(spot, 'parameter', name, new Set(known));
  }
}
