/** The times at which one contender returned each complete case. */
export interface Series {
  label: string;
  times: number[];
}

const WIDTH = 820;
const HEIGHT = 380;
const LEFT = 50;
const RIGHT = 570;
const TOP = 36;
const BOTTOM = 335;
const SOONEST_MS = 10;
const LATEST_MS = 5000;
const COLOURS = ['#888888', '#d62728', '#1f77b4', '#17becf', '#9467bd', '#2ca02c', '#bcbd22', '#ff7f0e'];

/** An SVG of how many cases each contender has returned complete, against time on a log scale. The second is ours. */
export function drawChart(series: Series[], total: number): string {
  const x = (ms: number): string =>
    (
      LEFT +
      ((RIGHT - LEFT) * Math.log(Math.min(LATEST_MS, Math.max(SOONEST_MS, ms)) / SOONEST_MS)) /
        Math.log(LATEST_MS / SOONEST_MS)
    ).toFixed(1);
  const y = (count: number): number => Math.round(BOTTOM - ((BOTTOM - TOP) * count) / total);
  const text = (left: number | string, top: number, words: string | number, anchor = 'middle'): string =>
    `<text x="${left}" y="${top}" text-anchor="${anchor}">${words}</text>`;
  const grid = (path: string): string => `<path d="${path}" stroke="#e5e5e5"/>`;
  const curves = series.flatMap(({ label, times }, index) => {
    const steps = times.toSorted((a, b) => a - b).map((time, done) => `H${x(time)}V${y(done + 1)}`);
    const pen = `fill="none" stroke="${COLOURS[index % COLOURS.length]}" stroke-width="${index === 1 ? 3 : 1.5}"`;
    const top = TOP + 22 * index;
    return [
      `<path d="M${LEFT} ${BOTTOM}${steps.join('')}H${RIGHT}M${RIGHT + 16} ${top}h20" ${pen}/>`,
      text(RIGHT + 42, top + 4, `${label}: ${times.length}`, 'start'),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    text(LEFT, 20, `Pages returned complete, of ${total}`, 'start'),
    text((LEFT + RIGHT) / 2, HEIGHT - 8, 'Milliseconds from the start of the navigation'),
    ...[10, 30, 100, 300, 1000, 3000].flatMap((ms) => [
      grid(`M${x(ms)} ${TOP}V${BOTTOM}`),
      text(x(ms), BOTTOM + 18, ms),
    ]),
    ...Array.from({ length: Math.floor(total / 5) + 1 }, (_, n) => 5 * n).flatMap((count) => [
      grid(`M${LEFT} ${y(count)}H${RIGHT}`),
      text(LEFT - 8, y(count) + 4, count, 'end'),
    ]),
    ...curves,
    '</svg>\n',
  ].join('\n');
}
