export type MetricLabels = Readonly<Record<string, string | number>>;

/** Adds up the series of `name` in a Prometheus text scrape that have all of `labels`. */
export function sumMetric(scrape: string, name: string, labels: MetricLabels = {}): number {
  const wanted = Object.entries(labels).map(
    ([key, value]) => `,${key}=${JSON.stringify(String(value))},`,
  );
  let sum = 0;
  for (const line of scrape.split('\n')) {
    const [, series, pairs = '', value] = /^(\w+)(?:\{(.*)\})? (\S+)$/.exec(line) ?? [];
    if (series !== name) continue;
    if (wanted.every((pair) => `,${pairs},`.includes(pair))) sum += Number(value);
  }
  return sum;
}
