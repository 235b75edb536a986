// Whether and when each driver returns the complete HTML of pages built on real libraries, at several speeds.
import { setTimeout as sleep } from 'node:timers/promises';
import { cases } from '../../test/arena/cases.ts';
import { type Arena, startArena } from '../../test/arena/server.ts';
import { PAGE_NAMES, type Speed, SPEEDS, startCorpus } from '../../test/corpus/server.ts';
import { whileBusy } from '../busy.ts';
import { type DriverProcess, withDrivers } from '../driver-process.ts';
import { isOurs } from '../contenders.ts';
import { geometricMean, median, table } from '../figures.ts';
import { contenders, faultsIn, inTurn, select, type Suite } from '../suite.ts';
import { park, timeVisit, type VisitSample, warmUp } from '../visits.ts';

/** Where in a run a visit is. */
interface Turn {
  page: string;
  speed: string;
  round: number;
}

type Visit = VisitSample & Turn;

const ORACLE = 'raw';
const CONTENDERS = [ORACLE, 'chrome-cdp', 'chrome-bidi', 'firefox-bidi', 'puppeteer-idle2'];
const DEFAULT_DRIVERS = ['chrome-cdp', 'puppeteer-idle2'];
const PEER_LIMIT_MS = 20_000;
/** From this API time on a visit is mostly idle, so the drivers overlap, each starting once the last has its scripts. */
const OVERLAP_MS = { fromApi: 1000, stagger: 600 };

const speedNamed = (name: string): Speed => SPEEDS[name as keyof typeof SPEEDS];

export const run: Suite['run'] = async (options) => {
  const { rounds, busy, pageNumber } = options;
  const pages = select('page', PAGE_NAMES, options.cases);
  const speeds = select('speed', Object.keys(SPEEDS), options.speeds);
  const names = contenders(CONTENDERS, { ...options, drivers: options.drivers ?? DEFAULT_DRIVERS });
  // Bundles every page now, and not during a visit.
  (await startCorpus({ speed: SPEEDS['20ms'], pages })).close();
  // Tabs rest on a site of their own, so that a visit is the first that a driver sees of its server.
  const parking = await startArena(cases);
  const visits: Visit[] = [];

  async function measureAll(drivers: DriverProcess[]): Promise<void> {
    for (const driver of drivers) await park(driver, parking);
    for (let round = 0; round < rounds; round++) {
      for (const speed of speeds) {
        console.error(`corpus: round ${round + 1} of ${rounds}, ${speed}`);
        for (const [index, page] of pages.entries()) {
          const order = inTurn(drivers, round + index);
          const take = async (driver: DriverProcess) =>
            visits.push(await measure(driver, parking, { page, speed, round }, pageNumber));
          if (speedNamed(speed).api < OVERLAP_MS.fromApi) for (const driver of order) await take(driver);
          else await Promise.all(order.map((driver, n) => sleep(n * OVERLAP_MS.stagger, driver).then(take)));
        }
      }
    }
  }

  const versions = await withDrivers(names, async (drivers) => {
    const browsers = await warmUp(drivers);
    await whileBusy(busy, () => measureAll(drivers));
    return browsers;
  }).finally(() => parking.close());

  const report = [
    `Visit ${pageNumber} to each server, beside ${busy} busy processes. A ratio is a geometric mean over the driver's complete visits. ${versions}.`,
    summary(visits, speeds, names),
    `Median ms of ${rounds}. MISS is incomplete, ? has doubts, and ! ran into the driver's limit.`,
    byPage(visits, pages, speeds, names),
    missesAndDoubts(visits),
  ].join('\n\n');
  return { report, samples: visits, faults: faultsIn(visits.filter(isSilentMiss)) };
};

async function measure(driver: DriverProcess, parking: Arena, turn: Turn, pageNumber: number): Promise<Visit> {
  const { page, speed } = turn;
  const corpus = await startCorpus({ speed: speedNamed(speed), pages: [page] });
  try {
    for (let number = 1; ; number++) {
      const sample = await timeVisit(driver, `${page} at ${speed}`, corpus.visit(page), PEER_LIMIT_MS);
      await park(driver, parking);
      if (number === pageNumber) return { ...sample, ...turn };
    }
  } finally {
    corpus.close();
  }
}

const isComplete = ({ missing }: Visit): boolean => missing.length === 0;
const hasDoubts = ({ doubts }: Visit): boolean => doubts.length > 0;
const isSilentMiss = (visit: Visit): boolean => !isComplete(visit) && !hasDoubts(visit);
const timedOut = ({ fault }: Visit): boolean => fault === 'timed out';

function summary(visits: Visit[], speeds: string[], drivers: string[]): string {
  const toOracle = ({ row, round, elapsed }: Visit): number[] =>
    visits
      .filter((each) => each.driver === ORACLE && each.row === row && each.round === round && isComplete(each))
      .map((oracle) => elapsed / oracle.elapsed);
  const line = (label: string, driver: string, among: Visit[]): string[] => {
    const own = among.filter((each) => each.driver === driver);
    const complete = own.filter(isComplete);
    const ratios = complete.flatMap(toOracle);
    return [
      label,
      driver,
      `${complete.length} of ${own.length}`,
      ...[isSilentMiss, hasDoubts].map((kind) => String(own.filter(kind).length)),
      ratios.length > 0 ? geometricMean(ratios).toFixed(2) : '',
    ];
  };
  const groups = speeds.map((speed) => [speed, visits.filter((each) => each.speed === speed)] as const);
  return table(
    ['speed', 'driver', 'complete', 'incomplete, no doubts', 'with doubts', '× the oracle'],
    [...groups, ['all', visits] as const].flatMap(([label, among]) => drivers.map((name) => line(label, name, among))),
  );
}

function byPage(visits: Visit[], pages: string[], speeds: string[], drivers: string[]): string {
  const cell = (page: string, speed: string, driver: string): string => {
    const own = visits.filter((each) => each.page === page && each.speed === speed && each.driver === driver);
    const time = own.every(isComplete) ? median(own.map(({ elapsed }) => elapsed)).toFixed(0) : 'MISS';
    return time + (own.some(hasDoubts) ? '?' : '') + (own.some(timedOut) ? '!' : '');
  };
  const tableAt = (speed: string): string =>
    table(
      [`page, at ${speed}`, ...drivers],
      pages.map((page) => [page, ...drivers.map((driver) => cell(page, speed, driver))]),
    );
  return speeds.map(tableAt).join('\n\n');
}

function missesAndDoubts(visits: Visit[]): string {
  const lines = visits
    .filter((each) => each.driver !== ORACLE && isOurs(each.driver) && (each.fault || hasDoubts(each)))
    .map(({ row, driver, elapsed, fault, missing, doubts }) => {
      const lacks = missing.length > 0 ? `; lacks ${missing.map((text) => JSON.stringify(text)).join(', ')}` : '';
      return `- ${row} on ${driver}, ${elapsed.toFixed(0)} ms: ${fault ?? 'complete'}${lacks}; doubts: ${doubts.join('; ') || 'none'}`;
    });
  return lines.length > 0 ? `Dragline's misses and doubts:\n\n${lines.join('\n')}` : 'No misses or doubts of Dragline.';
}
