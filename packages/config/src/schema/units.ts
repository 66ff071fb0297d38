import { Refusal, scalar, stringOrNumber } from './values.js';

function unitTable(rows: Record<string, number>): ReadonlyMap<string, number> {
  return new Map(
    Object.entries(rows).flatMap(([names, factor]) =>
      names.split(' ').map((unit) => [unit, factor] as const),
    ),
  );
}

const MILLISECONDS = unitTable({
  'ms msec millis millisecond milliseconds': 1,
  's sec secs second seconds': 1000,
  'm min mins minute minutes': 60_000,
  'h hr hrs hour hours': 3_600_000,
  'd day days': 86_400_000,
  'w week weeks': 604_800_000,
});

const BYTES = unitTable({
  'b byte bytes': 1,
  'k kb kib': 2 ** 10,
  'm mb mib': 2 ** 20,
  'g gb gib': 2 ** 30,
  't tb tib': 2 ** 40,
});

const NUMBER = /^\d+(\.\d+)?$/;
const TERM = /(\d+(?:\.\d+)?)\s*([a-z]+)\s*/giy;

/** Adds up terms such as `1h 30m`. A number alone counts in `bareUnit`. */
function sum(text: string, units: ReadonlyMap<string, number>, bareUnit: number) {
  if (NUMBER.test(text)) return Number(text) * bareUnit;
  let total = 0;
  let length = 0;
  for (const [term, amount, unit = ''] of text.matchAll(TERM)) {
    total += Number(amount) * (units.get(unit.toLowerCase()) ?? NaN);
    length += term.length;
  }
  return length > 0 && length === text.length && Number.isFinite(total) ? total : undefined;
}

/** A longer timer would fire at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function durationWithin(minMs: number, maxMs: number, longest: string) {
  const parse = (text: string) => {
    // Other tools read a capital M as months.
    if (/\d\s*M\b/.test(text)) return new Refusal('; write "m" for minutes, or use days');
    const exact = sum(text, MILLISECONDS, 1000);
    if (exact === undefined) return undefined;
    const ms = exact > 0 ? Math.max(1, Math.round(exact)) : 0;
    if (ms < minMs) return new Refusal('; it must be longer than 0');
    return ms > maxMs ? new Refusal(`; the longest is ${longest}`) : ms;
  };
  return scalar('a duration such as "250ms", "30s" or "1h 30m"', parse, stringOrNumber);
}

export const duration = durationWithin(0, LONGEST_TIMER_MS, '24 days');
export const positiveDuration = durationWithin(1, LONGEST_TIMER_MS, '24 days');
/** A span that is only counted, never waited for. */
export const period = durationWithin(1, 366 * 86_400_000, '366 days');

export function sizeWithin(min: number, max: number) {
  const parse = (text: string) => {
    const bytes = sum(text, BYTES, 1);
    if (bytes === undefined || (NUMBER.test(text) && !Number.isInteger(bytes))) return undefined;
    if (bytes < min || bytes > max) return new Refusal(`; the range is ${min} to ${max} bytes`);
    return Math.ceil(bytes);
  };
  return scalar('a size such as "64KB" or "1GiB"', parse, stringOrNumber);
}

export const size = sizeWithin(0, Number.MAX_SAFE_INTEGER);
