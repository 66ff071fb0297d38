import parseRange from 'range-parser';
import { ifRangeHolds, type Validators } from './conditional.js';
import { joinField, tokensOf } from './fields.js';

/** Both ends are included. */
export interface ByteRange {
  readonly start: number;
  readonly end: number;
}

export type RangeSelection = 'whole' | 'unsatisfiable' | readonly [ByteRange, ...ByteRange[]];

/** A request for more gets the whole, as many small parts cost far more than they carry. */
const MAX_RANGES = 16;

function isValid(spec: string): boolean {
  const [, first, last] = /^(\d*)-(\d*)$/.exec(spec) ?? [];
  return first && last ? Number(first) <= Number(last) : Boolean(first) || Boolean(last);
}

/** What a Range value asks of `size` bytes, with overlaps merged. An invalid one is ignored. */
export function parseRanges(value: string, size: number): RangeSelection {
  const specs = tokensOf(/^bytes=(.*)$/i.exec(value)?.[1]);
  if (specs.length === 0 || specs.length > MAX_RANGES || !specs.every(isValid)) return 'whole';
  // No Content-Range can describe a part of nothing.
  if (size === 0) return 'whole';
  // A suffix longer than the content means all of it, which the parser does not know.
  const clamped = specs.map((spec) => (Number(spec) < -size ? '0-' : spec));
  const parsed = parseRange(size, `bytes=${clamped.join(',')}`, { combine: true });
  const [first, ...others] = typeof parsed === 'number' ? [] : parsed;
  return first ? [first, ...others] : 'unsatisfiable';
}

/** What the Range and If-Range of a GET select. */
export function selectRanges(
  request: readonly string[],
  size: number,
  current: Validators,
): RangeSelection {
  const value = joinField(request, 'range');
  return value !== undefined && ifRangeHolds(request, current) ? parseRanges(value, size) : 'whole';
}

/** Without a range, the value for a 416. */
export function contentRange(size: number, range?: ByteRange): string {
  return `bytes ${range ? `${range.start}-${range.end}` : '*'}/${size}`;
}
