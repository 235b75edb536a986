// Short operations, each timed by mitata inside the driver's process.
import { withDrivers } from '../driver-process.ts';
import { DRIVERS } from '../contenders.ts';
import { median, table, withSpread } from '../figures.ts';
import { catalogue, OPERATIONS } from '../operations.ts';
import { serve } from '../serve.ts';
import { contenders, faultsIn, inTurn, ratios, type Sample, select, type Suite, timesOf } from '../suite.ts';

const OURS = 'chrome-cdp';

export const run: Suite['run'] = async (options) => {
  using site = await serve(({ searchParams }) => catalogue(Number(searchParams.get('rows')) || undefined));
  const rows = select('case', Object.keys(OPERATIONS), options.cases);
  const names = contenders(
    [...new Set([OURS, ...Object.keys(DRIVERS).filter((name) => !name.includes('idle'))])],
    options,
  );
  const samples: Sample[] = [];
  await withDrivers(names, async (drivers) => {
    for (const row of rows) {
      for (let round = 0; round < options.rounds; round++) {
        for (const driver of inTurn(drivers, round)) {
          const { value, error } = await driver.call('operate', row, `${site.origin}/`);
          if (value !== null) samples.push({ row, driver: driver.name, elapsed: value ?? NaN, fault: error });
        }
      }
    }
  });
  const cell = (row: string, name: string): string => {
    const times = timesOf(samples, row, name);
    if (times.length === 0 || times.some(Number.isNaN)) return withSpread(times);
    const time = Number(median(times).toPrecision(3));
    return name === OURS ? `${time}` : `${time} (${withSpread(ratios(times, timesOf(samples, row, OURS)))})`;
  };
  const lines = names.map((name) => [name, ...rows.map((row) => cell(row, name))]);
  const report = `Median ms, and the ratio to ${OURS}.\n\n${table(['driver', ...rows], lines)}`;
  return { report, samples, faults: faultsIn(samples) };
};
