import type { Call } from './call.ts';

/** The longest that one wait runs inside the page, so that none outlives its caller by much. */
export const IN_PAGE_WAIT_MS = 1000;

/** A document that runs no tasks answers at once, and must not be asked in a tight loop. */
const MIN_ROUND_MS = 20;

/** Repeats a step until it gives something, under the call's deadline. */
export async function repeat<T>({ deadline }: Call, step: () => Promise<T | undefined | false>): Promise<T> {
  for (;;) {
    const start = performance.now();
    const result = await step();
    if (result !== undefined && result !== false) return result;
    await deadline.sleep(Math.max(0, start + MIN_ROUND_MS - performance.now()));
  }
}
