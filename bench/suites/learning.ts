// The first and the tenth page of a site, against the oracle.
import { cases } from '../../test/arena/cases.ts';
import { startArena } from '../../test/arena/server.ts';
import { withDrivers } from '../driver-process.ts';
import { geometricMean, median, table, withSpread } from '../figures.ts';
import { contenders, faultsIn, inTurn, ratios, type Sample, select, type Suite, timesOf } from '../suite.ts';
import { park, timeCase } from '../visits.ts';

const NEVER_QUIET = ['long-poll', 'hung-third-party', 'clock', 'idle-timers'];
const PAGES = 10;

export const run: Suite['run'] = async (options) => {
  const rows = select(
    'case',
    Object.keys(cases),
    options.cases?.includes('core') ? undefined : (options.cases ?? NEVER_QUIET),
  );
  const names = contenders(['raw', 'chrome-cdp', 'chrome-bidi', 'firefox-bidi'], options);
  const samples: Sample[] = [];
  await withDrivers(names, async (drivers) => {
    for (let round = 0; round < options.rounds; round++) {
      for (const row of rows) {
        for (const driver of inTurn(drivers, round)) {
          const arena = await startArena(cases);
          for (let page = 1; page <= PAGES; page++) {
            await park(driver, arena);
            samples.push({ ...(await timeCase(driver, arena, row)), row: `${row}, page ${page}` });
          }
          await park(driver, arena);
          arena.close();
        }
      }
    }
  });
  const ratio = (row: string, driver: string): number[] =>
    ratios(timesOf(samples, row, driver), timesOf(samples, row, 'raw'));
  const lines = [1, PAGES].flatMap((page) => {
    const labels = rows.map((row) => `${row}, page ${page}`);
    const mean = (driver: string): string => geometricMean(labels.map((row) => median(ratio(row, driver)))).toFixed(2);
    return [
      ...labels.map((row) => [
        row,
        median(timesOf(samples, row, 'raw')).toFixed(0),
        ...names.slice(1).map((name) => withSpread(ratio(row, name))),
      ]),
      [`geometric mean, page ${page}`, '', ...names.slice(1).map(mean)],
    ];
  });
  const report = `Times the oracle's.\n\n${table(['case', 'oracle, ms', ...names.slice(1)], lines)}`;
  return { report, samples, faults: faultsIn(samples) };
};
