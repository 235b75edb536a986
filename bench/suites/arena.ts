// How long each driver takes to return the complete HTML of each arena case on a site that it has not seen.
import { writeFile } from 'node:fs/promises';
import { cases } from '../../test/arena/cases.ts';
import { moreCases } from '../../test/arena/more-cases.ts';
import { drawChart } from '../chart.ts';
import { withDrivers } from '../driver-process.ts';
import { DRIVERS } from '../contenders.ts';
import { geometricMean, median, table, withSpread } from '../figures.ts';
import { contenders, faultsIn, inTurn, ratios, select, timesOf, type Sample, type Suite } from '../suite.ts';
import { timeFirstVisit, warmUp } from '../visits.ts';

const ORACLE = 'raw';
const OURS = 'chrome-cdp';
const ALL_CASES = { ...cases, ...moreCases };
const GROUPS = { core: Object.keys(cases), further: Object.keys(moreCases) };
const CHART = new URL('../../docs/arena.svg', import.meta.url);
const CHARTED = {
  [ORACLE]: 'Oracle (told the answer)',
  [OURS]: 'Dragline',
  'puppeteer-idle2': 'Puppeteer networkidle2',
  'puppeteer-idle0': 'Puppeteer networkidle0',
  puppeteer: 'Puppeteer load',
  'playwright-idle': 'Playwright networkidle',
  playwright: 'Playwright load',
  'spider-browser': 'spider-browser',
};

export const run: Suite['run'] = async (options) => {
  const wanted = (options.cases ?? ['core']).flatMap((name) => GROUPS[name as keyof typeof GROUPS] ?? name);
  const rows = select('case', Object.keys(ALL_CASES), wanted);
  const names = contenders(Object.keys(DRIVERS), options);
  return withDrivers(names, async (drivers) => {
    const versions = await warmUp(drivers);
    const samples: Sample[] = [];
    for (let round = 0; round < options.rounds; round++) {
      console.error(`arena: round ${round + 1} of ${options.rounds}`);
      for (const [index, row] of rows.entries()) {
        for (const driver of inTurn(drivers, round + index)) samples.push(await timeFirstVisit(driver, row, ALL_CASES));
      }
    }
    if (!options.cases && !options.drivers) await writeFile(CHART, chartOf(samples, rows));
    const legend = `Median ms of ${options.rounds}. A ratio is a geometric mean over the cases that the driver got right. ${versions}.`;
    const report = [legend, byCase(samples, rows, names), summary(samples, rows, names)].join('\n\n');
    return { report, samples, faults: faultsIn(samples) };
  });
};

const isRight = (times: number[]): boolean => !times.some(Number.isNaN);

function byCase(samples: Sample[], rows: string[], drivers: string[]): string {
  const cell = (row: string, driver: string): string => {
    const fault = samples.find((each) => each.row === row && each.driver === driver && each.fault)?.fault;
    return fault ? (fault === 'timed out' ? 'HUNG' : 'WRONG') : median(timesOf(samples, row, driver)).toFixed(0);
  };
  return table(
    ['case', ...drivers],
    rows.map((row) => [row, ...drivers.map((driver) => cell(row, driver))]),
  );
}

function summary(samples: Sample[], rows: string[], drivers: string[]): string {
  const lines = drivers.map((driver) => {
    const right = rows.filter((row) => isRight(timesOf(samples, row, driver)));
    const against = (base: string): string => {
      const perCase = right.map((row) => ratios(timesOf(samples, row, driver), timesOf(samples, row, base)));
      return withSpread((perCase[0] ?? []).map((_, round) => geometricMean(perCase.map((each) => each[round]!))));
    };
    const mean = geometricMean(right.map((row) => median(timesOf(samples, row, driver))));
    return [driver, `${right.length} of ${rows.length}`, mean.toFixed(0), against(ORACLE), against(OURS)];
  });
  return table(['driver', 'complete', 'ms', '× the oracle', `× ${OURS}`], lines);
}

function chartOf(samples: Sample[], rows: string[]): string {
  const series = Object.entries(CHARTED).map(([driver, label]) => ({
    label,
    times: rows
      .map((row) => timesOf(samples, row, driver))
      .filter(isRight)
      .map(median),
  }));
  return drawChart(series, rows.length);
}
