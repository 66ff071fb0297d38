import type { z } from 'zod';

/** The keys and list indexes that lead to a value. */
export type KeyPath = readonly (string | number)[];

export const SOURCE = Symbol('source');

/** A table that was read, and remembers where it stood and what was written there. */
export interface Located {
  readonly [SOURCE]: { readonly path: KeyPath; readonly written: Record<string, unknown> };
}

/** A key with no default is undefined when it was absent or refused, even a required one. */
export type Table<Shape> = Located & {
  readonly [Key in keyof Shape]: Shape[Key] extends z.ZodPrefault
    ? Read<Shape[Key]>
    : Read<Shape[Key]> | undefined;
};

/** What the reader makes of a schema. */
export type Read<Schema> = Schema extends z.ZodPrefault<infer Inner> | z.ZodOptional<infer Inner>
  ? Read<Inner>
  : Schema extends z.ZodObject<infer Shape>
    ? Table<Shape>
    : Schema extends z.ZodArray<infer Item>
      ? Read<Item>[]
      : Schema extends z.ZodRecord<z.core.$ZodRecordKey, infer Value>
        ? Map<string, Read<Value>>
        : Schema extends z.ZodUnion<infer Options>
          ? Read<Options[number]>
          : z.output<Schema>;

export function isTable(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && !!value && !Array.isArray(value) && !(value instanceof Date);
}

/** Whether the key was written, even with a value that was refused. A null counts as absent. */
export function isGiven(table: Located, key: string): boolean {
  return (table[SOURCE].written[key] ?? null) !== null;
}

export function givenKeys(table: Located): string[] {
  return Object.keys(table[SOURCE].written).filter((key) => isGiven(table, key));
}

/** Whether the key is a list with nothing in it, as opposed to one whose items were refused. */
export function isEmptyList(table: Located, key: string): boolean {
  const written = table[SOURCE].written[key];
  return Array.isArray(written) && written.length === 0;
}

/** In TOML's notation: `routes."/api".targets[0]`. */
export function formatPath(path: KeyPath): string {
  const steps = path.map((step) => {
    if (typeof step === 'number') return `[${step}]`;
    return `.${/^[\w-]{1,80}$/.test(step) ? step : JSON.stringify(step.slice(0, 80))}`;
  });
  return steps.join('').replace(/^\./, '');
}

/** Whether the key's value was refused, so that its default should not be reasoned from. */
export function isRefused(table: Located, key: string): boolean {
  return isGiven(table, key) && !Object.hasOwn(table, key);
}
