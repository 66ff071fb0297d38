import { formatPath, isTable } from '../schema/table.js';
import type { Data, Draft } from './draft.js';

/** Tables of tables, each of which gets a heading. */
const COLLECTIONS = ['upstreams', 'routes', 'plugins'];
const LINE_WIDTH = 100;

function quoted(text: string): string {
  const isPattern = text.includes('\\') && !/['\p{Cc}]/u.test(text);
  return isPattern ? `'${text}'` : JSON.stringify(text).replaceAll('\x7f', '\\u007f');
}

const keyText = (key: string) => (/^[\w-]+$/.test(key) ? key : quoted(key));
const given = (table: Data) =>
  Object.entries(table).filter(([, value]) => (value ?? null) !== null);

function inline(value: unknown): string {
  if (typeof value === 'string') return quoted(value);
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return `[${value.map(inline).join(', ')}]`;
  if (!isTable(value)) return String(value);
  const pairs = given(value).map(([key, item]) => `${keyText(key)} = ${inline(item)}`);
  return pairs.length > 0 ? `{ ${pairs.join(', ')} }` : '{}';
}

function assignment([key, value]: [string, unknown]): string {
  const line = `${keyText(key)} = ${inline(value)}\n`;
  if (line.length <= LINE_WIDTH || !Array.isArray(value)) return line;
  return `${keyText(key)} = [\n${value.map((item) => `  ${inline(item)},\n`).join('')}]\n`;
}

const isSection = (value: unknown) =>
  isTable(value) || (Array.isArray(value) && value.length > 0 && value.every(isTable));

function sections(path: readonly string[], value: unknown): string[] {
  const name = path.map(keyText).join('.');
  const body = (table: Data) => given(table).map(assignment).join('');
  if (Array.isArray(value)) {
    if (path[0] === 'routes' && value.length === 1) return sections(path, value[0]);
    return value.filter(isTable).map((table) => `[[${name}]]\n${body(table)}`);
  }
  if (!isTable(value)) return [];
  if (!COLLECTIONS.includes(name)) return [`[${name}]\n${body(value)}`];
  return given(value).flatMap(([key, item]) => sections([name, key], item));
}

/** As a person would write it: a heading for each listener, upstream and route, and no deeper. */
export function print({ data, dialect, notices }: Draft): string {
  const comments = [
    ...(dialect ? [`Imported from a ${dialect} config.`] : []),
    ...notices.map(({ setting, path, message }) => `${setting ?? formatPath(path)}: ${message}`),
  ];
  const rank = ([key]: [string, unknown]) => COLLECTIONS.indexOf(key);
  const entries = given(data).toSorted((a, b) => rank(a) - rank(b));
  return [
    comments.map((comment) => `# ${comment.replace(/\p{Cc}/gu, ' ')}\n`).join(''),
    entries
      .filter(([, value]) => !isSection(value))
      .map(assignment)
      .join(''),
    ...entries.flatMap(([key, value]) => sections([key], value)),
  ]
    .filter(Boolean)
    .join('\n');
}
