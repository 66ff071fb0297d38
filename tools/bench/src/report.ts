import type { Sample } from './measure.js';

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

export const format = (value: number, digits = 0) =>
  Number.isNaN(value)
    ? '-'
    : value.toLocaleString('en-US', {
        minimumFractionDigits: digits,
        maximumFractionDigits: digits,
        signDisplay: 'negative',
      });

function row(name: string, samples: readonly Sample[], axon: readonly Sample[] | undefined) {
  const all = (key: keyof Sample) => samples.map((sample) => sample[key]);
  const middle = (key: keyof Sample, digits?: number) => format(median(all(key)), digits);
  const rates = all('perSecond');
  // Round by round, so that what slowed a whole round cancels out.
  const ratios = axon?.map(({ perSecond }, round) => (rates[round] ?? NaN) / perSecond);
  return {
    Peer: name,
    'Requests/s': middle('perSecond'),
    Spread: `${format(Math.min(...rates))} to ${format(Math.max(...rates))}`,
    'x axon': ratios ? format(median(ratios), 2) : '-',
    'CPU µs': middle('cpuMicrosPerRequest', 1),
    'Per CPU-second': format(1e6 / median(all('cpuMicrosPerRequest'))),
    'p99 ms': middle('p99Ms', 1),
    'RSS MB': middle('loadedMb'),
    'Growth MB': middle('growthMb'),
    'Start ms': middle('startMs'),
    'Start MB': middle('startMb'),
    Errors: format(all('errors').reduce((sum, count) => sum + count, 0)),
  };
}

/** A Markdown table of medians, ready for the docs. */
export function report(results: ReadonlyMap<string, readonly Sample[]>): string {
  const rows = [...results].map(([name, samples]) => row(name, samples, results.get('axon')));
  const head = Object.keys(rows[0] ?? {});
  const body = rows.map((cells) => Object.values(cells));
  const widths = head.map((title, i) =>
    Math.max(title.length, ...body.map((cells) => cells[i]?.length ?? 0)),
  );
  return [head, widths.map((width) => '-'.repeat(width)), ...body]
    .map((cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join(' | ')} |`)
    .join('\n');
}
