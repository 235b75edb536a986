// How the suites that time whole visits take one, and what they do between two.
import { cases } from '../test/arena/cases.ts';
import { type Arena, startArena } from '../test/arena/server.ts';
import type { DriverProcess } from './driver-process.ts';
import type { Sample } from './suite.ts';

/** One visit. Its `fault` is an error, or "incomplete", or else "timed out". */
export interface VisitSample extends Sample {
  /** The expected texts that the HTML lacked. */
  missing: string[];
  /** Why the driver itself was not sure that the page was complete. */
  doubts: string[];
}

const WARM_UP = ['static', 'fetch', 'static'];

/** Times one visit and checks its HTML. `limit` is for a peer's wait, in ms. */
export async function timeVisit(
  driver: DriverProcess,
  row: string,
  { url, expected }: { url: string; expected: string[] },
  limit?: number,
): Promise<VisitSample> {
  const { elapsed, value, error } = await driver.call('visit', url, { expected, limit });
  const missing = expected.filter((text) => !value?.html.includes(text));
  const fault = error ?? (missing.length > 0 ? 'incomplete' : value?.settled ? undefined : 'timed out');
  return { row, driver: driver.name, elapsed, fault, missing, doubts: value?.doubts ?? [] };
}

/** Times one visit to a case of the arena. */
export function timeCase(driver: DriverProcess, arena: Arena, row: string): Promise<VisitSample> {
  const { url, marker } = arena.visit(row);
  return timeVisit(driver, row, { url, expected: [marker] });
}

/** Puts the tab on a still page: every visit starts alike, and no busy page runs during a rival's turn. */
export async function park(driver: DriverProcess, arena: Arena): Promise<void> {
  await driver.call('park', arena.visit('static').url);
}

/** Times one visit to a case on a site that the driver has not seen. */
export async function timeFirstVisit(driver: DriverProcess, row: string, known = cases): Promise<VisitSample> {
  // A server for each visit, so that nothing is learned, and no unanswered beacon uses up the browser's connections.
  const arena = await startArena(known);
  try {
    await park(driver, arena);
    const sample = await timeCase(driver, arena, row);
    await park(driver, arena);
    return sample;
  } finally {
    arena.close();
  }
}

/** Takes each driver through its slow first visits, and names the browsers. */
export async function warmUp(drivers: DriverProcess[]): Promise<string> {
  const versions = new Set<unknown>();
  for (const driver of drivers) {
    versions.add((await driver.call('version')).value);
    for (const row of WARM_UP) await timeFirstVisit(driver, row);
  }
  return [...versions].join('; ');
}
