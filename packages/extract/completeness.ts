import { type CallOptions, finishesInTime } from '../base/index.ts';

/** Whether a page was read whole, as far as can be told. */
export interface Completeness {
  settled: boolean;
  doubts: string[];
}

/** A selector is looked for at least this long, also in a page that has used up its time. */
const MIN_SELECTOR_WAIT_MS = 500;

/** What several waits for one page come to: it is settled if all are, and it has the doubts of each. */
export function combineCompleteness(waits: readonly Completeness[]): Completeness {
  return {
    settled: waits.every(({ settled }) => settled),
    doubts: [...new Set(waits.flatMap(({ doubts }) => doubts))],
  };
}

/** Waits for the selector of `waitFor`, if there is one. A page that does not match it in time is unsettled. */
export async function awaitMatch(
  page: { waitForSelector(selector: string, options: CallOptions): Promise<unknown> },
  selector: string | undefined,
  timeLeft: number,
  signal?: AbortSignal,
): Promise<Completeness> {
  const timeout = Math.max(MIN_SELECTOR_WAIT_MS, timeLeft);
  const isMatched =
    selector === undefined || (await finishesInTime(page.waitForSelector(selector, { timeout, signal })));
  return { settled: isMatched, doubts: isMatched ? [] : [`nothing matches ${selector}`] };
}

/** Scrolling leaves the rest of a page's time for reading it. */
const SCROLL_TIME_SHARE = 0.75;
const MIN_SCROLL_MS = 1000;

/** Scrolls to the end of a page within its time. A page that has no end is in doubt. */
export async function awaitScrollEnd(
  page: { scrollToEnd(options: CallOptions): Promise<{ doubts: string[] }> },
  timeLeft: number,
  signal?: AbortSignal,
): Promise<Completeness> {
  const { doubts } = await page.scrollToEnd({ timeout: Math.max(MIN_SCROLL_MS, timeLeft * SCROLL_TIME_SHARE), signal });
  return { settled: true, doubts };
}
