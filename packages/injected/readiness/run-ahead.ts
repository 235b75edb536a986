import { CONTENT_CHANGES, nextTask } from '../dom/changes.ts';
import { setBounded } from '../shared/bounded-map.ts';
import { CHANGED, type RunAheadPlan, STEP, type Step } from '../shared/tasks.ts';
import { callHook } from './ask-hook.ts';

/** Real milliseconds after which the caller gets to look again, and to stop. */
const MAX_RUN_MS = 50;
/** A loop that has written no text in this many runs is not what changes it. */
const SILENT_RUNS = 10;
const MAX_KEYS = 200;

const runsWithoutWriting = new Map<string, number>();

/** Whether a timer has been seen to run many times in a row without writing to the document. */
export function isSilent(key: string): boolean {
  return (runsWithoutWriting.get(key) ?? 0) >= SILENT_RUNS;
}

/** Fires timers one by one, each at its own time on the page's clocks. Says whether it reached any. */
export async function runAhead(plan: RunAheadPlan): Promise<boolean> {
  const endAt = performance.now() + MAX_RUN_MS;
  let steps = 0;
  let writes = 0;
  const observer = new MutationObserver(() => writes++);
  observer.observe(document, CONTENT_CHANGES);
  for (let { limit } = plan; limit >= 0 && performance.now() < endAt;) {
    const startedAt = performance.now();
    const reply = callHook(STEP, JSON.stringify({ plan: { ...plan, limit }, isFirstStep: steps === 0 }));
    const step = JSON.parse(reply ?? 'null') as Step | null;
    if (!step) break;
    steps++;
    const writesBefore = writes;
    // The timer is due now, and the hook announces it when it fires or is cancelled.
    await new Promise((resolve) => performance.addEventListener(CHANGED, resolve, { once: true }));
    await nextTask();
    limit -= step.moved + (performance.now() - startedAt);
    const runs = writes > writesBefore ? 0 : (runsWithoutWriting.get(step.key) ?? 0) + 1;
    setBounded(runsWithoutWriting, step.key, runs, MAX_KEYS);
    if (runs === SILENT_RUNS) break;
  }
  observer.disconnect();
  return steps > 0;
}
