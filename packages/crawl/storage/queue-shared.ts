import { setOwn } from '../../base/index.ts';
import type { Job, Outcome, QueueCounts, QueuedRequest } from '../model/queue.ts';

/** A job may be claimed this many milliseconds before its host's turn, to have a page ready by then. */
export const HEAD_START_MS = 150;

/** How many requests are in one state for one cause. */
export type Tally = { state: string; cause: string; count: number };

/** Totals from a count for each state and cause. */
export function countsOf(queued: number, active: number, tallies: Tally[]): QueueCounts {
  const counts: QueueCounts = { queued, active, done: 0, failed: 0, skipped: 0, failures: {}, skips: {} };
  for (const { state, cause, count } of tallies.filter((tally) => tally.count > 0)) {
    if (state === 'done' || state === 'failed' || state === 'skipped') counts[state] += count;
    if (state === 'failed') setOwn(counts.failures, cause, count);
    if (state === 'skipped') setOwn(counts.skips, cause, count);
  }
  return counts;
}

export const hostOfRequest = ({ url }: QueuedRequest): string => new URL(url).host;

export function jobOf(request: QueuedRequest, attempts: number, interruptions: number): Job {
  const job = { request, host: hostOfRequest(request), attempt: attempts + 1 };
  return interruptions > 0 ? { ...job, interruptions } : job;
}

/** How many times a request has been tried once its job has ended so. */
export function attemptsAfter({ attempt }: Job, outcome: Outcome): number {
  return 'isAttempt' in outcome && outcome.isAttempt === false ? attempt - 1 : attempt;
}

/** What stands for `Infinity` in a store. */
export const MAX_STORED_COUNT = 2 ** 30;
