import type { Condition, RouteQuery } from './conditions.js';
import { decodeSegment } from './path.js';
import type { PatternSegment } from './pattern.js';

export interface Leaf<Route> {
  readonly route: Route;
  readonly pattern: readonly PatternSegment[];
  readonly conditions: readonly Condition[];
  readonly exact: boolean;
  readonly ignoreCase?: boolean;
}

const SLASH = 0x2f;

/** Where the next segment begins. Empty segments do not count. */
export function segmentStart(path: string, from: number): number {
  let start = from;
  while (start < path.length && path.charCodeAt(start) === SLASH) start += 1;
  return start;
}

export function segmentEnd(path: string, start: number): number {
  const end = path.indexOf('/', start);
  return end === -1 ? path.length : end;
}

function strictness(leaf: Leaf<unknown>): number {
  return leaf.conditions.length + Number(leaf.exact);
}

/** Segments are bytes, so only ASCII letters have a case. */
const foldCase = (bytes: string) => bytes.replace(/[A-Z]+/g, (run) => run.toLowerCase());

function longer<Route>(first: Leaf<Route> | undefined, second: Leaf<Route> | undefined) {
  return second && second.pattern.length > (first?.pattern.length ?? 0) ? second : first;
}

/** The routes of one host, by path segment. A look-up costs the same however many there are. */
export class PathTree<Route> {
  private literals: Map<string, PathTree<Route>> | undefined;
  /** For keys that ignore case. */
  private folded: Map<string, PathTree<Route>> | undefined;
  private param: PathTree<Route> | undefined;
  /** The strictest first, then in file order. */
  private readonly leaves: Leaf<Route>[] = [];

  add(leaf: Leaf<Route>, depth = 0): void {
    const segment = leaf.pattern[depth];
    if (!segment) {
      const before = this.leaves.findLastIndex((other) => strictness(other) >= strictness(leaf));
      this.leaves.splice(before + 1, 0, leaf);
    } else if ('param' in segment) {
      (this.param ??= new PathTree()).add(leaf, depth + 1);
    } else {
      const children = leaf.ignoreCase
        ? (this.folded ??= new Map<string, PathTree<Route>>())
        : (this.literals ??= new Map<string, PathTree<Route>>());
      const name = leaf.ignoreCase ? foldCase(segment.literal) : segment.literal;
      const child = children.get(name) ?? new PathTree();
      children.set(name, child);
      child.add(leaf, depth + 1);
    }
  }

  /** The longest match, with a literal before a parameter. */
  find(request: RouteQuery, skipped?: readonly Route[], from = 0): Leaf<Route> | undefined {
    const { path } = request;
    const start = segmentStart(path, from);
    const atEnd = start === path.length;
    if (!atEnd && (this.literals || this.folded || this.param)) {
      const end = segmentEnd(path, start);
      const name = decodeSegment(path.slice(start, end));
      const byLiteral = this.literals?.get(name)?.find(request, skipped, end);
      const byFolded = this.folded?.get(foldCase(name))?.find(request, skipped, end);
      const found = longer(longer(byLiteral, byFolded), this.param?.find(request, skipped, end));
      if (found) return found;
    }
    for (const leaf of this.leaves) {
      if ((leaf.exact && !atEnd) || skipped?.includes(leaf.route)) continue;
      if (leaf.conditions.every((condition) => condition.holds(request))) return leaf;
    }
    return undefined;
  }
}
