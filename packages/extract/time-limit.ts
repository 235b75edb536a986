import { type CallOptions, type Deadline, finishesInTime, ignore, TimeoutError } from '../base/index.ts';

const ANSWER_TIMEOUT_MS = 2000;
const CHECK_INTERVAL_MS = 250;

/**
 * Waits for work on a page. What a page has when its time is up is still worth reading, so the work may go on
 * after that, but only for as long as the page responds.
 */
export async function whileResponsive<T>(
  page: { title(options: CallOptions): Promise<string> },
  deadline: Deadline,
  work: Promise<T>,
): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  let isOver = false;
  let stopWatching: () => void = ignore;
  const silence = new Promise<never>((_resolve, reject) => {
    const check = async (): Promise<void> => {
      // Any other failure reaches the work too.
      const hasAnswered = await finishesInTime(page.title({ timeout: ANSWER_TIMEOUT_MS })).catch(() => true);
      if (isOver) return;
      if (hasAnswered) timer = setTimeout(() => void check(), CHECK_INTERVAL_MS);
      else reject(new TimeoutError(`${deadline.label} timed out, and does not respond. A script in it may never end.`));
    };
    stopWatching = deadline.watch(() => void check());
  });
  try {
    return await Promise.race([work, silence]);
  } finally {
    isOver = true;
    stopWatching();
    clearTimeout(timer);
  }
}
