import type { Finding } from '../problems.js';
import { isTable, type KeyPath } from '../schema/table.js';

export type Data = Record<string, unknown>;

/** A place in the source file, or the name of a variable or flag. */
export type Origin = KeyPath | string;

/** With `setting`, it is about that variable or flag and has no place in the file. */
export type Remark = Finding & { readonly setting?: string };

function remark(origin: Origin, message: string): Remark {
  return typeof origin === 'string'
    ? { path: [], message, setting: origin }
    : { path: origin, message };
}

/** Where each of Axon's keys came from. It outlives the data, to place later findings. */
class Origins {
  private readonly byPath = new Map<string, Origin>();

  set(path: KeyPath, origin: Origin): void {
    this.byPath.set(JSON.stringify(path), origin);
  }

  /** That of the nearest enclosing key which has one. */
  of(path: KeyPath): Origin {
    for (let length = path.length; length > 0; length--) {
      const origin = this.byPath.get(JSON.stringify(path.slice(0, length)));
      if (origin !== undefined) return origin;
    }
    return path;
  }

  /** Moves what the validator found to the place that its user wrote. */
  trace(findings: readonly Finding[]): Remark[] {
    const traced = findings.map((finding): Remark => {
      const origin = this.of(finding.path);
      if (origin === finding.path) return finding;
      return { ...remark(origin, finding.message), cause: finding.cause };
    });
    // One place in the source can make many routes.
    return [...new Map(traced.map((each) => [JSON.stringify(each), each])).values()];
  }
}

/** A config in Axon's own keys that is yet to be validated, and where each part came from. */
export class Draft {
  readonly errors: Remark[] = [];
  /** Where Axon will not behave quite as the source asks. */
  readonly notices: Remark[] = [];
  readonly origins = new Origins();
  private readonly said = new Set<string>();

  constructor(
    readonly data: Data = {},
    /** The proxy whose file this was translated from. */
    readonly dialect?: string,
  ) {}

  refuse(origin: Origin, message: string): void {
    this.say(this.errors, remark(origin, message));
  }

  note(origin: Origin, message: string): void {
    this.say(this.notices, remark(origin, message));
  }

  /** Makes the tables on the way. Does nothing for an undefined value. */
  set(path: readonly string[], value: unknown, origin?: Origin): void {
    if (value === undefined) return;
    const key = path.at(-1) ?? '';
    this.tableAt(path.slice(0, -1))[key] = value;
    if (origin !== undefined) this.credit(path, origin);
  }

  /** Adds to a list, and gives the new item's path. */
  append(path: readonly string[], value: unknown, origin: Origin): KeyPath {
    const list = (this.tableAt(path.slice(0, -1))[path.at(-1) ?? ''] ??= []) as unknown[];
    const itemPath = [...path, list.push(value) - 1];
    this.credit(itemPath, origin);
    return itemPath;
  }

  credit(path: KeyPath, origin: Origin): void {
    this.origins.set(path, origin);
  }

  private tableAt(path: readonly string[]): Data {
    let table = this.data;
    for (const key of path) {
      const next = table[key];
      table = isTable(next) ? next : (table[key] = Object.create(null) as Data);
    }
    return table;
  }

  private say(list: Remark[], said: Remark): void {
    const id = JSON.stringify(said);
    if (!this.said.has(id)) list.push(said);
    this.said.add(id);
  }
}
