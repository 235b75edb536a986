// Pages a second on a real site, four tabs at once, each driver with its own launch flags.
import { withDrivers } from '../driver-process.ts';
import { DRIVERS } from '../contenders.ts';
import { table, withSpread } from '../figures.ts';
import { serveManual } from '../serve.ts';
import { contenders, faultsIn, inTurn, ratios, type Sample, type Suite, timesOf } from '../suite.ts';

const TABS = 4;
/** Each round reads one page in this many, and another share than the last. */
const STRIDE = 10;
const OURS = 'chrome-cdp';

export const run: Suite['run'] = async (options) => {
  using site = await serveManual();
  const names = contenders([...new Set([OURS, ...Object.keys(DRIVERS)])], options);
  const samples: Sample[] = [];
  await withDrivers(names, async (drivers) => {
    for (const driver of drivers) await driver.call('readAll', site.pages.slice(0, 3 * TABS), TABS);
    for (let round = 0; round < options.rounds; round++) {
      const pages = site.pages.filter((_, index) => index % STRIDE === round % STRIDE);
      for (const driver of inTurn(drivers, round)) {
        const { value, error } = await driver.call('readAll', pages, TABS);
        const fault = error ?? (value!.wrong > 0 ? `${value!.wrong} pages were incomplete` : undefined);
        samples.push({ row: 'page', driver: driver.name, elapsed: (value?.elapsed ?? NaN) / pages.length, fault });
      }
    }
  });
  const lines = names.map((name) => {
    const times = timesOf(samples, 'page', name);
    return [
      name,
      withSpread(
        times.map((ms) => 1000 / ms),
        1,
      ),
      withSpread(ratios(times, timesOf(samples, 'page', OURS))),
    ];
  });
  return { report: table(['driver', 'pages a second', `time × ${OURS}`], lines), samples, faults: faultsIn(samples) };
};
