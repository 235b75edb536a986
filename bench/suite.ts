import { DRIVERS, isOurs } from './contenders.ts';

/** What the command line asks of a suite. A list that is left out means all. */
export interface SuiteOptions {
  rounds: number;
  cases?: string[];
  drivers?: string[];
  /** The rest is for the corpus alone. */
  speeds?: string[];
  busy: number;
  pageNumber: number;
}

/** One measurement. `fault` says what was wrong with its result, if anything was. */
export interface Sample {
  row: string;
  driver: string;
  elapsed: number;
  fault?: string;
}

/** What the module of a suite exports. `report` is Markdown. */
export interface Suite {
  run(options: SuiteOptions): Promise<{ report: string; samples: Sample[]; faults: string[] }>;
}

/** The names that were asked for, or all of them. An unknown name is an error. */
export function select(what: string, known: string[], wanted: string[] | undefined): string[] {
  const unknown = wanted?.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new Error(`Unknown ${what} "${unknown}". Choose from: ${known.join(', ')}.`);
  return wanted ?? known;
}

/** The order of a turn: it rotates and changes direction, so that nobody always goes first or after the same rival. */
export function inTurn<T>(items: T[], turn: number): T[] {
  const first = Math.floor(turn / 2) % items.length;
  const rotated = [...items.slice(first), ...items.slice(0, first)];
  return turn % 2 === 0 ? rotated : rotated.reverse();
}

/** The contenders of a suite that were asked for. The one that the others are compared with always runs. */
export function contenders(all: string[], { drivers }: SuiteOptions): string[] {
  select('driver', Object.keys(DRIVERS), drivers);
  return all.filter((name, index) => index === 0 || !drivers || drivers.includes(name));
}

/** One row's times of one driver, round by round. A wrong result has no time. */
export function timesOf(samples: Sample[], row: string, driver: string): number[] {
  return samples
    .filter((each) => each.row === row && each.driver === driver)
    .map(({ elapsed, fault }) => (fault ? NaN : elapsed));
}

/** Each round's time over that of the same round of another series. */
export function ratios(times: number[], base: number[]): number[] {
  return base.length === 0 ? [] : times.map((time, round) => time / base[round]!);
}

/** The wrong results that are ours. */
export function faultsIn(samples: Sample[]): string[] {
  return samples.flatMap(({ row, driver, fault }) => (fault && isOurs(driver) ? `${row} on ${driver}: ${fault}` : []));
}
