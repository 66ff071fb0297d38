/** A longer cell pushes the rest of its own row aside, and does not widen every row. */
const MAX_WIDTH = 48;

/** Aligns cells. A control character would reach the terminal, so it becomes a space. */
export function columns(rows: readonly (readonly string[])[]): string {
  const widths: number[] = [];
  for (const row of rows) {
    row.forEach(({ length }, index) => {
      widths[index] = Math.max(widths[index] ?? 0, Math.min(length, MAX_WIDTH));
    });
  }
  const line = (row: readonly string[]) =>
    row.map((cell, index) => cell.padEnd(widths[index] ?? 0)).join('  ');
  return rows
    .map((row) =>
      line(row)
        .replace(/\p{Cc}/gu, ' ')
        .trimEnd(),
    )
    .join('\n');
}
