import type { Condition, RouteQuery } from './conditions.js';
import { decodeSegment } from './path.js';
import type { PatternSegment } from './pattern.js';

export interface Leaf<Route> {
  readonly route: Route;
  readonly pattern: readonly PatternSegment[];
  readonly conditions: readonly Condition[];
  readonly exact: boolean;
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

/** The routes of one host, by path segment. A look-up costs the same however many there are. */
export class PathTree<Route> {
  private literals: Map<string, PathTree<Route>> | undefined;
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
      const child = this.literals?.get(segment.literal) ?? new PathTree();
      (this.literals ??= new Map()).set(segment.literal, child);
      child.add(leaf, depth + 1);
    }
  }

  /** The longest match, with a literal before a parameter. */
  find(request: RouteQuery, skipped?: readonly Route[], from = 0): Leaf<Route> | undefined {
    const { path } = request;
    const start = segmentStart(path, from);
    const atEnd = start === path.length;
    if (!atEnd && (this.literals || this.param)) {
      const end = segmentEnd(path, start);
      const child = this.literals?.get(decodeSegment(path.slice(start, end)));
      const byLiteral = child?.find(request, skipped, end);
      const byParam = this.param?.find(request, skipped, end);
      if (byParam && byParam.pattern.length > (byLiteral?.pattern.length ?? 0)) return byParam;
      if (byLiteral) return byLiteral;
    }
    for (const leaf of this.leaves) {
      if ((leaf.exact && !atEnd) || skipped?.includes(leaf.route)) continue;
      if (leaf.conditions.every((condition) => condition.holds(request))) return leaf;
    }
    return undefined;
  }
}
