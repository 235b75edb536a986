// How long each driver takes to return the complete HTML of each arena case, against the oracle.
import { cases } from '../../test/arena/cases.ts';
import { moreCases } from '../../test/arena/more-cases.ts';
import { startArena, type Arena } from '../../test/arena/server.ts';
import { withDrivers, type DriverProcess } from '../driver-process.ts';
import { DRIVERS } from '../drivers/index.ts';
import { geometricMean, median, table } from '../figures.ts';
import { inTurn, select, type Sample, type Suite } from '../suite.ts';

const ORACLE = 'oracle';
const ALL_CASES = { ...cases, ...moreCases };
const GROUPS = { core: Object.keys(cases), further: Object.keys(moreCases) };
const COMPLETE_AS_SERVED = ['static', 'tiny', 'gallery', 'slow-image'];
const WARM_UP = ['static', 'fetch', 'static'];

export const run: Suite['run'] = async (options) => {
  const wanted = options.cases?.flatMap((name) => GROUPS[name as keyof typeof GROUPS] ?? name);
  const rows = select('case', Object.keys(ALL_CASES), wanted);
  const names = [...new Set([ORACLE, ...select('driver', Object.keys(DRIVERS), options.drivers)])];
  return withDrivers(names, async (drivers) => {
    const versions: string[] = [];
    for (const driver of drivers) {
      versions.push(`${driver.name}: ${(await driver.call('version')).value}`);
      for (const row of WARM_UP) await measure(driver, row);
    }
    const samples: Sample[] = [];
    for (let round = 0; round < options.rounds; round++) {
      console.error(`arena: round ${round + 1} of ${options.rounds}`);
      for (const [index, row] of rows.entries()) {
        for (const driver of inTurn(drivers, round + index)) samples.push(await measure(driver, row));
      }
    }
    const legend = `Median ms of ${options.rounds}, and the ratio to the oracle. ${versions.join('; ')}.`;
    const faults = samples
      .filter(({ fault }) => fault)
      .map(({ row, driver, fault }) => `${row} on ${driver}: ${fault}`);
    return { report: `${legend}\n\n${tabulate(samples, rows, names)}`, samples, faults };
  });
};

async function measure(driver: DriverProcess, row: string): Promise<Sample> {
  // A server for each visit, since a beacon that is never answered would use up the browser's connections to it.
  const arena = await startArena(ALL_CASES);
  try {
    await park(driver, arena);
    const { url, marker } = arena.visit(row);
    const { elapsed, value, error } = await driver.call('visit', url, marker);
    await park(driver, arena);
    const fault = error ?? (!value?.html.includes(marker) ? 'incomplete' : value.settled ? undefined : 'not settled');
    return { row, driver: driver.name, elapsed, fault };
  } finally {
    arena.close();
  }
}

/** Puts the tab on a still page: every visit starts alike, and no busy page runs during a rival's turn. */
async function park(driver: DriverProcess, arena: Arena): Promise<void> {
  const { url, marker } = arena.visit('tiny');
  await driver.call('visit', url, marker);
}

function tabulate(samples: Sample[], rows: string[], drivers: string[]): string {
  // A wrong result has no time, and spoils every summary that it belongs to.
  const time = (row: string, driver: string): number => {
    const own = samples.filter((sample) => sample.row === row && sample.driver === driver);
    return own.some(({ fault }) => fault) ? NaN : median(own.map(({ elapsed }) => elapsed));
  };
  const ratio = (row: string, driver: string): number => time(row, driver) / time(row, ORACLE);
  const line = (label: string, cell: (driver: string) => string): string[] => [
    label,
    ...drivers.map((driver) => (cell(driver).includes('NaN') ? 'WRONG' : cell(driver))),
  ];

  const lines = rows.map((row) =>
    line(
      row,
      (driver) => time(row, driver).toFixed(0) + (driver === ORACLE ? '' : ` (${ratio(row, driver).toFixed(2)})`),
    ),
  );
  for (const [group, members] of Object.entries(GROUPS)) {
    const measured = rows.filter((row) => members.includes(row));
    if (measured.length === 0) continue;
    const mean = (driver: string): string => geometricMean(measured.map((row) => ratio(row, driver))).toFixed(2);
    lines.push(line(`geometric mean of ${measured.length} ${group} cases`, mean));
  }
  const served = rows.filter((row) => COMPLETE_AS_SERVED.includes(row));
  if (served.length > 0) {
    const excess = (driver: string): number => Math.max(...served.map((row) => time(row, driver) - time(row, ORACLE)));
    lines.push(line('most ms over the oracle, complete as served', (driver) => excess(driver).toFixed(0)));
  }
  return table(['case', ...drivers], lines);
}
