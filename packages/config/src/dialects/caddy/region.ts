import { hostWithin } from '../first-match.js';

/** A set of requests: those that meet all of this. */
export interface Region {
  readonly hosts?: readonly string[];
  readonly methods?: readonly string[];
  readonly headers: Readonly<Record<string, string>>;
  readonly query: Readonly<Record<string, string>>;
  /** How the path starts. Like the patterns, it ignores case. */
  readonly prefix: string;
  /** The prefix is the whole path. */
  readonly isExact: boolean;
  readonly patterns: readonly string[];
}

export const EVERYTHING: Region = {
  headers: {},
  query: {},
  prefix: '/',
  isExact: false,
  patterns: [],
};

export const startsWith = (text: string, start: string) =>
  text.toLowerCase().startsWith(start.toLowerCase());

export const escapeRegExp = (text: string) => text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');

export function holdsPath({ prefix, isExact, patterns }: Region, path: string): boolean {
  return (
    startsWith(path, prefix) &&
    (!isExact || path.length === prefix.length) &&
    patterns.every((pattern) => new RegExp(pattern, 'is').test(path))
  );
}

type List = readonly string[] | undefined;

const within = (items: readonly string[], others: readonly string[]) =>
  items.filter((item) => others.some((other) => hostWithin(item, other)));

function common(a: List, b: List): List {
  return a && b ? [...new Set([...within(a, b), ...within(b, a)])] : (a ?? b);
}

function clashes(a: Region['headers'], b: Region['headers']): boolean {
  return Object.entries(a).some(([name, value]) => Object.hasOwn(b, name) && b[name] !== value);
}

/** Nothing, if no request is in both. One that repeats a header or parameter is not considered. */
export function intersect(a: Region, b: Region): Region | undefined {
  const [hosts, methods] = [common(a.hosts, b.hosts), common(a.methods, b.methods)];
  if (hosts?.length === 0 || methods?.length === 0) return undefined;
  if (clashes(a.headers, b.headers) || clashes(a.query, b.query)) return undefined;
  const shared = {
    hosts,
    methods,
    headers: { ...a.headers, ...b.headers },
    query: { ...a.query, ...b.query },
  };
  const exact = [a, b].find(({ isExact }) => isExact)?.prefix;
  if (exact !== undefined) {
    const isInBoth = holdsPath(a, exact) && holdsPath(b, exact);
    return isInBoth ? { ...shared, prefix: exact, isExact: true, patterns: [] } : undefined;
  }
  const prefix = a.prefix.length >= b.prefix.length ? a.prefix : b.prefix;
  if (!startsWith(prefix, a.prefix) || !startsWith(prefix, b.prefix)) return undefined;
  return {
    ...shared,
    prefix,
    isExact: false,
    patterns: [...new Set([...a.patterns, ...b.patterns])],
  };
}

/** Whether `part`, which `intersect(whole, …)` gave, is still all of `whole`. */
export function isWhole(part: Region, whole: Region): boolean {
  const outline = ({ hosts, methods, headers, query, prefix, isExact, patterns }: Region) =>
    JSON.stringify([hosts, methods, headers, query, prefix.toLowerCase(), isExact, patterns]);
  return outline(part) === outline(whole);
}
