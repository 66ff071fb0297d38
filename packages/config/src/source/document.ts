import { isTable, type KeyPath } from '../schema/table.js';

export const MAX_DEPTH = 32;
const MAX_VALUES = 2_000_000;
export const TOO_DEEP = `the file is nested more than ${MAX_DEPTH} levels deep`;
export const TOO_MANY = 'the file holds too many values once its aliases are expanded';

export interface Fault {
  readonly offset: number;
  readonly message: string;
}

/** Where each key and value starts in the text. */
export class Positions {
  private readonly offsets = new Map<string, { key: number; value: number }>();

  /** The first mention counts. */
  add(path: KeyPath, key: number, value = key): void {
    const id = JSON.stringify(path);
    if (!this.offsets.has(id)) this.offsets.set(id, { key, value });
  }

  /** Falls back on the nearest enclosing key that was written. */
  offsetOf(path: KeyPath, onKey = false): number {
    const found = this.offsets.get(JSON.stringify(path));
    if (found) return onKey ? found.key : found.value;
    return path.length === 0 ? 0 : this.offsetOf(path.slice(0, -1), true);
  }
}

/** Positions cost more than parsing does, so they are worked out only for a file with problems. */
export type Parsed =
  | { readonly data: unknown; positions(): Positions | Promise<Positions> }
  | { readonly faults: readonly Fault[] };

export function duplicateKey(key: string, offset: number): Fault {
  return { offset, message: `duplicate key ${JSON.stringify(key)}` };
}

/** Says which bound the data passes. A value that aliases share counts each time it is used. */
export function excessOf(data: unknown): string | undefined {
  let count = 0;
  const visit = (value: unknown, depth: number): string | undefined => {
    if (++count > MAX_VALUES) return TOO_MANY;
    if (!Array.isArray(value) && !isTable(value)) return undefined;
    if (depth > MAX_DEPTH) return TOO_DEEP;
    for (const child of Array.isArray(value) ? value : Object.values(value)) {
      const excess = visit(child, depth + 1);
      if (excess) return excess;
    }
    return undefined;
  };
  return visit(data, 1);
}
