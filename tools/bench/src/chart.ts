import type { Sample } from './measure.js';
import { format, median } from './report.js';

const [WIDTH, LABELS, BARS, TOP, ROW] = [720, 140, 490, 44, 28];

/** Median rates as bars, fastest first, each with a line from its slowest to its fastest round. */
export function chart(title: string, results: ReadonlyMap<string, readonly Sample[]>): string {
  const rows = [...results]
    .map(([name, samples]) => ({ name, rates: samples.map(({ perSecond }) => perSecond) }))
    .sort((a, b) => median(b.rates) - median(a.rates));
  const fastest = Math.max(...rows.flatMap(({ rates }) => rates));
  const x = (rate: number) => Math.round(LABELS + (rate / fastest) * BARS);
  const bars = rows.map(({ name, rates }, index) => {
    const y = TOP + index * ROW;
    const [low, middle, high] = [Math.min(...rates), median(rates), Math.max(...rates)];
    const fill = name === 'axon' ? '#2563eb' : name.startsWith('axon') ? '#93b4f5' : '#a8afba';
    return `<text x="${LABELS - 8}" y="${y + 15}" text-anchor="end">${name}</text>
<rect x="${LABELS}" y="${y}" width="${x(middle) - LABELS}" height="20" fill="${fill}"/>
<path d="M${x(low)} ${y + 10}H${x(high)}" stroke="#1f2937"/>
<text x="${x(high) + 8}" y="${y + 15}">${format(middle)}</text>`;
  });
  const height = TOP + rows.length * ROW + 8;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" font-family="sans-serif" font-size="13" fill="#1f2937">
<rect width="100%" height="100%" fill="#fff"/>
<text x="12" y="24" font-weight="bold">${title}: requests per second on one core</text>
${bars.join('\n')}
</svg>\n`;
}
