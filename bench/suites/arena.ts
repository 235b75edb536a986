// How long each driver takes to return the complete HTML of each arena case on a site that it has not seen.
import { writeFile } from 'node:fs/promises';
import { cases } from '../../test/arena/cases.ts';
import { moreCases } from '../../test/arena/more-cases.ts';
import { startArena, type Arena } from '../../test/arena/server.ts';
import { drawChart } from '../chart.ts';
import { withDrivers, type DriverProcess } from '../driver-process.ts';
import { DRIVERS } from '../drivers/index.ts';
import { geometricMean, median, table, withSpread } from '../figures.ts';
import { contenders, faultsIn, inTurn, ratios, select, timesOf, type Sample, type Suite } from '../suite.ts';

const [ORACLE, OURS] = ['raw', 'chrome-cdp'];
const ALL_CASES = { ...cases, ...moreCases };
const GROUPS = { core: Object.keys(cases), further: Object.keys(moreCases) };
const WARM_UP = ['static', 'fetch', 'static'];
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
    const versions = new Set<unknown>();
    for (const driver of drivers) {
      versions.add((await driver.call('version')).value);
      for (const row of WARM_UP) await measure(driver, row);
    }
    const samples: Sample[] = [];
    for (let round = 0; round < options.rounds; round++) {
      console.error(`arena: round ${round + 1} of ${options.rounds}`);
      for (const [index, row] of rows.entries()) {
        for (const driver of inTurn(drivers, round + index)) samples.push(await measure(driver, row));
      }
    }
    if (!options.cases && !options.drivers) await writeFile(CHART, chartOf(samples, rows));
    const legend = `Median ms of ${options.rounds}. A ratio is a geometric mean over the cases that the driver got right. ${[...versions].join('; ')}.`;
    const report = [legend, byCase(samples, rows, names), summary(samples, rows, names)].join('\n\n');
    return { report, samples, faults: faultsIn(samples) };
  });
};

async function measure(driver: DriverProcess, row: string): Promise<Sample> {
  // A server for each visit, so that nothing is learned, and no unanswered beacon uses up the browser's connections.
  const arena = await startArena(ALL_CASES);
  try {
    await park(driver, arena);
    const sample = await timeVisit(driver, arena, row);
    await park(driver, arena);
    return sample;
  } finally {
    arena.close();
  }
}

export async function timeVisit(driver: DriverProcess, arena: Arena, row: string): Promise<Sample> {
  const { url, marker } = arena.visit(row);
  const { elapsed, value, error } = await driver.call('visit', url, marker);
  const fault = error ?? (!value?.html.includes(marker) ? 'incomplete' : value.settled ? undefined : 'timed out');
  return { row, driver: driver.name, elapsed, fault };
}

/** Puts the tab on a still page: every visit starts alike, and no busy page runs during a rival's turn. */
export async function park(driver: DriverProcess, arena: Arena): Promise<void> {
  await driver.call('park', arena.visit('static').url);
}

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
