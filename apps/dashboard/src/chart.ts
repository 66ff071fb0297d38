import uPlot from 'uplot';
import { byId } from './dom.js';
import { amount, timeOfDay } from './format.js';

const HEIGHT = 150;
const MIN_SECONDS = 60;
const MAX_POINTS = 600;

/** Read at each draw, so that a change of theme needs only a redraw. */
const colour = (name: string) => () =>
  getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

const axis: uPlot.Axis = {
  stroke: colour('quiet'),
  font: '11px system-ui, sans-serif',
  grid: { stroke: colour('line'), width: 1 },
  ticks: { show: false },
};

/** Lines over time. A value that is not known leaves a gap. */
export class Chart {
  private readonly times: number[] = [];
  private readonly lines: (number | null)[][];
  private readonly plot: uPlot;

  constructor(id: string, lines: Readonly<Record<string, string>>) {
    const holder = byId(id);
    const series = Object.entries(lines).map(([label, name], index): uPlot.Series => ({
      label,
      class: `line-${name}`,
      stroke: colour(name),
      fill: index === 0 ? () => `${colour(name)()}22` : undefined,
      width: 1.75,
      points: { show: false },
      // Without the pointer over the chart, the legend has the latest value.
      value: (_plot, value: number | null, _series, at) =>
        amount((at === null ? this.lines[index]?.at(-1) : value) ?? undefined),
    }));
    this.lines = series.map(() => []);
    const options: uPlot.Options = {
      width: holder.clientWidth,
      height: HEIGHT,
      padding: [8, 8, 0, 0],
      cursor: { y: false, drag: { x: false }, sync: { key: 'time' } },
      legend: { markers: { width: 0, fill: () => 'currentColor' } },
      scales: {
        x: { range: (_plot, from, to) => [Math.min(from, to - MIN_SECONDS), to] },
        y: { range: (_plot, _min, max) => [0, max * 1.15 || 1] },
      },
      axes: [
        { ...axis, size: 26, space: 90, values: (_, at) => at.map((s) => timeOfDay(s * 1000)) },
        { ...axis, size: 40, space: 24, values: (_, values) => values.map(amount) },
      ],
      series: [{ class: 'time' }, ...series],
    };
    this.plot = new uPlot(options, [this.times, ...this.lines], holder);
    const fit = () => this.plot.setSize({ width: holder.clientWidth, height: HEIGHT });
    new ResizeObserver(fit).observe(holder);
  }

  add(at: number, values: readonly (number | undefined)[]): void {
    // The gateway's clock may be set back, and the chart needs its times in order.
    const stale = at / 1000 <= (this.times.at(-1) ?? 0) ? this.times.length : 0;
    this.times.push(at / 1000);
    this.lines.forEach((line, index) => line.push(values[index] ?? null));
    const excess = Math.max(stale, this.times.length - MAX_POINTS);
    for (const column of [this.times, ...this.lines]) column.splice(0, excess);
    this.plot.setData([this.times, ...this.lines]);
  }

  redraw(): void {
    this.plot.redraw(false, true);
  }
}
