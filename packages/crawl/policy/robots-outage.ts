import { backoffMs } from '../../base/index.ts';
import type { CrawlOptions } from '../model/options.ts';
import { breakerSettings, MAX_PAUSE_MS } from './limits.ts';
import type { RobotsFault } from './robots-download.ts';

/** A request that runs out of time has taken as long as several pauses. */
const PAUSES_PER_TIMEOUT = 3;

/** Where a site stands whose robots.txt cannot be had, and of which there is no copy. */
export interface Outage {
  /** Its pages `wait`, use up an attempt and `retry`, or `fail` for good. */
  action: 'wait' | 'retry' | 'fail';
  /** The milliseconds until robots.txt is asked for again. */
  pauseMs: number;
  /** How many pauses it has had in a row, and how long they were together. */
  pauses: number;
  waitedMs: number;
  /** What went wrong, as the end of a sentence. */
  detail: string;
}

/** Decides what follows from one more failure to fetch a robots.txt. */
export function outageAfter(
  { kind, detail, rateLimit }: RobotsFault,
  earlier: Outage | null,
  { backoff, breaker, retries }: Pick<CrawlOptions, 'breaker' | 'retries'> & { backoff: number },
): Outage {
  const { cooldown, giveUpAfter } = breakerSettings(breaker);
  const { pauses = 0, waitedMs = 0 } = earlier ?? {};
  // A mistyped address must fail soon. A server that was there a moment ago is more likely to be restarting.
  const isOutage = kind === 'busy' || (kind === 'absent' ? pauses > 0 : kind !== 'lasting' && retries !== 0);
  if (!isOutage) return { action: kind === 'lasting' ? 'fail' : 'retry', pauseMs: backoff, pauses, waitedMs, detail };
  const askedMs = rateLimit?.retryAfter ?? 0;
  const pauseMs = Math.max(askedMs, backoffMs(pauses + 1, backoff, cooldown));
  const isTooLong = askedMs > 0 && waitedMs + askedMs > MAX_PAUSE_MS;
  if (pauses < giveUpAfter && !isTooLong) {
    const added = kind === 'silent' ? PAUSES_PER_TIMEOUT : 1;
    return { action: 'wait', pauseMs, pauses: pauses + added, waitedMs: waitedMs + pauseMs, detail };
  }
  const why = isTooLong
    ? `It asks for a wait of ${inSeconds(askedMs)}, and the crawl waits an hour at most.`
    : `The crawl has waited ${inSeconds(waitedMs)} for it.`;
  const untilTrialMs = Math.max(cooldown, askedMs);
  return {
    action: 'fail',
    pauseMs: untilTrialMs,
    pauses: giveUpAfter,
    waitedMs,
    detail: `${asSentence(detail)} ${why}`,
  };
}

export const inSeconds = (milliseconds: number): string => `${Math.ceil(milliseconds / 1000)} s`;

export const asSentence = (text: string): string => text.replace(/\.?$/, '.');
