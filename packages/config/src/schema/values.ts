import { z } from 'zod';
import { didYouMean, fold } from './suggest.js';

/** A refused value, with advice that goes at the end of the message. */
export class Refusal {
  constructor(readonly advice: string) {}
}

type Written = string | number | boolean;
type Parse<T> = (text: string, written: Written) => T | Refusal | undefined;

export const stringOrNumber = z.union([z.string(), z.number()]);

/** A single value. `parse` gets it as trimmed text, so `"8080"` and 8080 are the same. */
export function scalar<T>(
  expected: string,
  parse: Parse<T>,
  input: z.ZodType<Written, Written> = z.string(),
) {
  return input
    .transform((written, context) => {
      const value = parse(String(written).trim(), written);
      if (value !== undefined && !(value instanceof Refusal)) return value;
      context.addIssue({ code: 'custom', message: value instanceof Refusal ? value.advice : '' });
      return z.NEVER;
    })
    .meta({ expected });
}

export function matching(expected: string, pattern: RegExp, clean = (text: string) => text) {
  return scalar(expected, (text) => (pattern.test(text) ? clean(text) : undefined), stringOrNumber);
}

/** Kept exactly as written, spaces included. */
export const verbatim = scalar(
  'text',
  (_, written) =>
    typeof written === 'number' && !Number.isSafeInteger(written)
      ? new Refusal('; put it in quotes')
      : String(written),
  z.union([z.string(), z.number(), z.boolean()]),
);

export const filePath = matching('a path', /^[^\0]+$/);

export const name = matching(
  'a name made of letters, digits, "_", "-" and "."',
  /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*$/u,
);

const FLAGS = new Map([
  ['true', true],
  ['false', false],
]);
const booleanOrString = z.union([z.boolean(), z.string()]);

export const flag = scalar('true or false', (text) => FLAGS.get(fold(text)), booleanOrString);

export const off = scalar(
  'false',
  (text) => (fold(text) === 'false' ? (false as const) : undefined),
  booleanOrString,
);

function numeric(expected: string, accepts: (value: number) => boolean) {
  const parse = (text: string) => (text !== '' && accepts(Number(text)) ? Number(text) : undefined);
  return scalar(expected, parse, stringOrNumber);
}

export function integer(min: number, max?: number) {
  return numeric(
    `a whole number ${max === undefined ? `of at least ${min}` : `from ${min} to ${max}`}`,
    (value) => Number.isSafeInteger(value) && value >= min && value <= (max ?? Infinity),
  );
}

export function decimal(min: number, max: number) {
  return numeric(`a number from ${min} to ${max}`, (value) => value >= min && value <= max);
}

export function choice<const T extends string>(values: readonly T[]) {
  const byFolded = new Map(values.map((value) => [fold(value), value]));
  return scalar<T>(
    `one of ${values.join(', ')}`,
    (text) => byFolded.get(fold(text)) ?? new Refusal(didYouMean(text, values)),
    z.string().meta({ examples: [...values] }),
  );
}

export function oneOrMany<Item extends z.ZodType>(item: Item) {
  return z.union([item, z.array(item)]);
}

export function listOf<T>(value: T | T[]): T[] {
  return Array.isArray(value) ? value : [value];
}

export function notAvailable(feature: string): string {
  return `${feature} is not available in this version of Axon`;
}
