import { type CallOptions, Deadline, is, isTimeout, type Rules } from '../../base/index.ts';
import { type Call, withDeadline } from '../call/call.ts';
import { acrossNavigations, callInPage } from '../call/in-page.ts';
import { noteInput } from '../elements/target.ts';
import { dataOf } from '../read/data-source.ts';
import { settle } from '../readiness/settle.ts';

/** The options of `scrollToEnd`. */
export interface ScrollToEndOptions extends CallOptions {
  /** The most steps to take, each of four fifths of a screen. The default is 500. */
  maxSteps?: number;
}

/** How `scrollToEnd` ended. */
export interface ScrollResult {
  /** It is `end` if the page has no more to show, and otherwise the limit that was reached. */
  stopped: 'end' | 'maxSteps' | 'timeout';
  /** Why content may be missing: a limit, a request that failed on the way, or rows that could not be put back. */
  doubts: string[];
}

export const SCROLL_TO_END_RULES: Rules = { maxSteps: is.positiveCount };

const MAX_WAIT_PER_STEP_MS = 15_000;
const MAX_DOUBTS = 20;
/** The rows are put back even when the time is up. */
const FINISH_TIMEOUT_MS = 5000;

/** Scrolls until nothing more comes. Running out of time or of steps is a result. */
export async function scrollToEnd(call: Call, { maxSteps = 500 }: ScrollToEndOptions = {}): Promise<ScrollResult> {
  const { deadline } = call;
  const doubts = new Set<string>();
  let steps = 0;
  const step = async (): Promise<boolean> => {
    const hasMoved = await acrossNavigations(call, () => callInPage(call, 'nodes', 'scrollOn', steps === 0));
    if (hasMoved) steps++;
    return hasMoved;
  };
  const letPageReact = async (expectLittle: boolean): Promise<void> => {
    noteInput(call);
    const readiness = await settle(withDeadline(call, deadline.within(MAX_WAIT_PER_STEP_MS)), { expectLittle });
    deadline.check();
    // A spinner at the end of the list says nothing while the middle is in view.
    if (!expectLittle) for (const doubt of readiness.doubts.slice(0, MAX_DOUBTS)) doubts.add(doubt);
  };
  const scroll = async (): Promise<ScrollResult['stopped']> => {
    if (await dataOf(call)) return 'end';
    for (;;) {
      if (!(await step())) {
        if (steps === 0) return 'end';
        doubts.clear();
        await letPageReact(false);
        if (!(await step())) return 'end';
      }
      if (steps > maxSteps) return 'maxSteps';
      await letPageReact(true);
    }
  };

  const stopped = await scroll().catch((error: unknown) => {
    if (isTimeout(error, deadline)) return 'timeout' as const;
    throw error;
  });
  if (stopped !== 'end') {
    const limit =
      stopped === 'timeout' ? `the ${Math.round(deadline.timeout)} ms for it` : `the limit of ${maxSteps} steps`;
    doubts.add(`scrolling did not reach the end of the page within ${limit}`);
  }
  if (steps === 0) return { stopped, doubts: [...doubts] };
  const finishing = withDeadline(call, new Deadline(deadline.label, FINISH_TIMEOUT_MS, deadline.signal));
  const missing = await acrossNavigations(finishing, () => callInPage(finishing, 'nodes', 'finishScrolling'));
  if (missing > 0) doubts.add(`the page removed ${missing} rows as it was scrolled, and they could not be put back`);
  return { stopped, doubts: [...doubts] };
}
