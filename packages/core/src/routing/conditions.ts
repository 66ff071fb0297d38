import { isNamed, toFieldValue } from '../http/fields.js';
import { queryValues } from '../http/query.js';
import type { MatchConfig } from '../model/index.js';
import { decodeSegment } from './path.js';

export interface RouteQuery {
  readonly listenerId: string;
  readonly method: string;
  readonly host: string;
  readonly path: string;
  readonly query: string;
  readonly headers: readonly string[];
  /** For a CORS preflight: whether to take a condition on this header as met. */
  readonly presumesHeader?: (name: string) => boolean;
}

export interface Condition {
  /** What it asks for, in the operator's words. */
  readonly description: string;
  holds(request: RouteQuery): boolean;
}

function hasField(fields: readonly string[], name: string, value: string): boolean {
  for (let index = 0; index < fields.length; index += 2) {
    if (fields[index + 1] === value && isNamed(fields[index], name)) return true;
  }
  return false;
}

/** One spelling for all that an upstream reads alike, so that none slips past a pattern. */
function plainPath(path: string): string {
  const decoded = path.includes('%') ? Buffer.from(decodeSegment(path), 'latin1').toString() : path;
  return decoded.includes('//') ? decoded.replace(/\/+/g, '/') : decoded;
}

/** What a route asks of a request besides its host and path. */
export function compileConditions(match: MatchConfig): Condition[] {
  const conditions: Condition[] = [];
  const { listeners, methods } = match;
  if (listeners.length > 0) {
    conditions.push({
      description: `listener ${listeners.join(' or ')}`,
      holds: (request) => listeners.includes(request.listenerId),
    });
  }
  if (methods.length > 0) {
    conditions.push({
      description: `method ${methods.join(' or ')}`,
      holds: (request) => methods.includes(request.method),
    });
  }
  for (const [name, value] of match.headers) {
    const bytes = toFieldValue(value);
    conditions.push({
      description: `header ${name}: ${value}`,
      holds: (request) =>
        hasField(request.headers, name, bytes) || request.presumesHeader?.(name) === true,
    });
  }
  for (const [name, value] of match.query) {
    conditions.push({
      description: `query ${name}=${value}`,
      holds: (request) => queryValues(request.query, name).includes(value),
    });
  }
  for (const source of match.pathPatterns ?? []) {
    const pattern = new RegExp(source, match.ignoreCase ? 'is' : 's');
    conditions.push({
      description: `a path that matches ${source}`,
      holds: (request) => pattern.test(plainPath(request.path)),
    });
  }
  return conditions;
}
