const NONE = '–';
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** `undefined` is a figure that cannot be known, which is not the same as 0. */
export function amount(value: number | undefined): string {
  if (value === undefined) return NONE;
  return compact.format(value < 1 ? Number(value.toFixed(2)) : value);
}

export function percent(part: number | undefined, whole: number | undefined): string {
  return part === undefined || !whole ? NONE : `${Number(((100 * part) / whole).toFixed(1))}%`;
}

export function latency(ms: number | undefined): string {
  if (ms === undefined) return NONE;
  return ms < 1000 ? `${amount(ms)} ms` : `${amount(ms / 1000)} s`;
}

export function bytes(size: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(1, size)) / 10));
  return `${Math.round(size / 1024 ** power)} ${['B', 'KiB', 'MiB', 'GiB'][power] ?? ''}`;
}

export function span(ms: number): string {
  const minutes = ms / 60_000;
  if (minutes < 2) return `${Math.max(0, Math.floor(ms / 1000))} s`;
  if (minutes < 120) return `${Math.floor(minutes)} min`;
  return minutes < 2880 ? `${Math.floor(minutes / 60)} h` : `${Math.floor(minutes / 1440)} days`;
}

export const timeOfDay = (at: number) => new Date(at).toLocaleTimeString('en-GB');

/** With the date, unless it is today. */
export function moment(at: number, now: number): string {
  const day = (time: number) => new Date(time).toLocaleDateString('en-GB', { dateStyle: 'medium' });
  return day(at) === day(now) ? timeOfDay(at) : `${day(at)} ${timeOfDay(at)}`;
}

export const counted = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;
