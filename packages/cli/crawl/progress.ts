// What the line of progress says. It is given the time, and touches no terminal.
import type { CrawlStatus } from '../../crawl/index.ts';

/** What the line needs of a crawl's status. */
export type Counts = Pick<CrawlStatus, 'state' | 'done' | 'failed' | 'skipped' | 'queued' | 'active'>;

/** Where a crawl stands, and how it is likely to go on. */
export interface Progress extends Counts {
  pagesPerSecond: number;
  /** How many more pages `--max-pages` allows, if that is fewer than are waiting. */
  leftToLimit: number | undefined;
  /** It is unknown until a few pages are through, and while the crawl is not running. */
  secondsToGo: number | undefined;
  /** Links are still being found, so the time to go is only a lower bound. */
  isGrowing: boolean;
}

interface Sample {
  atMs: number;
  done: number;
  /** The requests that are done, failed or skipped. */
  ended: number;
  /** Those and the ones that wait. */
  known: number;
}

const RATE_WINDOW_MS = 20_000;
/** A slow crawl is measured over this many changes, however long ago they were. */
const MIN_SAMPLES = 10;
const MIN_PAGES_FOR_ESTIMATE = 2;

/** Estimates from a crawl's recent counts. These are of all runs and workers, so only their changes give a rate. */
export class ProgressMeter {
  #samples: Sample[] = [];

  constructor(private readonly maxPages = Infinity) {}

  measure(counts: Counts, atMs: number): Progress {
    const { state, done, failed, skipped } = counts;
    const waiting = counts.queued + counts.active;
    const ended = done + failed + skipped;
    const now = { atMs, done, ended, known: ended + waiting };
    const start = this.#windowStart(now, state === 'running');
    const seconds = (atMs - start.atMs) / 1000;
    const allowed = Math.max(0, this.maxPages - done);
    const isLimited = allowed <= waiting;
    // A request that fails or is skipped shortens the queue, but does not count towards the limit.
    const [left, recent] = isLimited ? [allowed, done - start.done] : [waiting, ended - start.ended];
    return {
      ...counts,
      pagesPerSecond: seconds > 0 ? (done - start.done) / seconds : 0,
      leftToLimit: allowed < waiting ? allowed : undefined,
      secondsToGo: left > 0 && recent >= MIN_PAGES_FOR_ESTIMATE ? (left * seconds) / recent : undefined,
      isGrowing: !isLimited && now.known > start.known,
    };
  }

  /** Notes a sample, and returns the oldest that still counts. */
  #windowStart(now: Sample, isRunning: boolean): Sample {
    const last = this.#samples.at(-1);
    // The time of a pause says nothing of the rate, and neither do requests that were queued again.
    if (!last || !isRunning || now.ended < last.ended || now.done < last.done) this.#samples = [now];
    else if (now.ended > last.ended) this.#samples.push(now);
    const isOld = (sample = now): boolean => now.atMs - sample.atMs > RATE_WINDOW_MS;
    while (this.#samples.length > MIN_SAMPLES && isOld(this.#samples[0])) this.#samples.shift();
    return this.#samples[0] ?? now;
  }
}

/** The fullest line that has at most `columns` characters. A narrow one leaves out whole parts, never half a number. */
export function progressText(progress: Progress, columns: number): string {
  const { state, done, failed, queued, active, pagesPerSecond, leftToLimit, secondsToGo, isGrowing } = progress;
  const rate = pagesPerSecond.toFixed(pagesPerSecond > 0 && pagesPerSecond < 0.1 ? 3 : 1);
  const time = secondsToGo === undefined ? '' : durationText(secondsToGo);
  const halt = state === 'running' ? '' : state;
  const outlook = halt || (time && `${isGrowing ? 'at least' : 'about'} ${time} to go`);
  const shortOutlook = halt || (time && `${isGrowing ? '>' : '~'}${time}`);
  const left = `${leftToLimit ?? queued + active} left`;
  const queue = `${leftToLimit === undefined ? '' : `${left} of `}${queued + active} queued`;
  const failures = failed > 0 ? `${failed} failed` : '';
  const lines = [
    [`${done} done`, queue, `${failed} failed`, `${rate} pages/s`, outlook],
    [`${done} done`, left, failures, `${rate} pages/s`, outlook],
    [`${done} done`, left, failures, `${rate}/s`, shortOutlook],
    [`${done} done`, left, failures, shortOutlook],
    [`${done} done`, left, shortOutlook],
    [left, shortOutlook],
    [left],
  ];
  return lines.map((parts) => parts.filter(Boolean).join(', ')).find((line) => line.length <= columns) ?? '';
}

function durationText(exactSeconds: number): string {
  const seconds = Math.ceil(exactSeconds);
  const minutes = Math.round(seconds / 60);
  if (seconds < 100) return `${seconds} s`;
  if (minutes < 60) return `${minutes} min`;
  return minutes < 48 * 60 ? `${Math.floor(minutes / 60)} h ${minutes % 60} min` : `${Math.round(minutes / 1440)} days`;
}
