import type { QueueCounts, QueuedRequest } from '../model/queue.ts';

/** A job may be claimed this many milliseconds before its host's turn, to have a page ready by then. */
export const HEAD_START_MS = 150;

/** Totals from a count for each state and cause. */
export function countsOf(
  queued: number,
  active: number,
  tallies: { state: string; cause: string; count: number }[],
): QueueCounts {
  const rowsOf = (wanted: string): typeof tallies =>
    tallies.filter(({ state, count }) => state === wanted && count > 0);
  const total = (state: string): number => rowsOf(state).reduce((sum, { count }) => sum + count, 0);
  const byCause = (state: string): Record<string, number> =>
    Object.fromEntries(rowsOf(state).map(({ cause, count }) => [cause, count]));
  return {
    ...{ queued, active, done: total('done'), failed: total('failed'), skipped: total('skipped') },
    ...{ failures: byCause('failed'), skips: byCause('skipped') },
  };
}

export function hostOf({ url }: QueuedRequest): string {
  return new URL(url).host;
}
