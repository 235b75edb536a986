/** The middle value, or the mean of the middle two. */
export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? NaN) + (sorted[Math.ceil(middle)] ?? NaN)) / 2;
}

/** The mean that suits ratios: twice as slow and twice as fast cancel out. */
export function geometricMean(values: number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** A Markdown table that also lines up in a terminal. The first column is text and the others are figures. */
export function table(head: string[], rows: string[][]): string {
  const widths = head.map((_, column) => Math.max(4, ...[head, ...rows].map((row) => row[column]?.length ?? 0)));
  const line = (cells: string[]): string =>
    `| ${widths.map((width, column) => (cells[column] ?? '')[column === 0 ? 'padEnd' : 'padStart'](width)).join(' | ')} |`;
  const rule = widths.map((width, column) => (column === 0 ? '' : ':').padStart(width, '-'));
  return [head, rule, ...rows].map(line).join('\n');
}

/** The median, and half the range as a share of it. A wrong result is `NaN`, and spoils the figure. */
export function withSpread(values: number[], digits = 2): string {
  if (values.length === 0) return '';
  if (values.some(Number.isNaN)) return 'WRONG';
  const middle = median(values);
  const spread = (Math.max(...values) - Math.min(...values)) / 2 / middle;
  return middle.toFixed(digits) + (values.length > 1 ? ` ±${(100 * spread).toFixed(0)}%` : '');
}
