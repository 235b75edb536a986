import type { TimerTask } from '../../injected/index.ts';
import type { DocumentState } from '../tab/document-state.ts';
import { isForeign, isTracker, patternOf } from '../tab/request-kinds.ts';
import { isBackground, isBackgroundScript, isHousekeeping } from '../tab/request-names.ts';
import type { Answers } from './answers.ts';
import { MIN_POLL_DELAY_MS } from './remote-work.ts';
import type { TimerWork } from './work.ts';

/** A timer that is not yet known to ask after a job is tried if it is no longer than this. */
const MAX_UNTRIED_POLL_MS = 5000;
/** Requests this close together are a list that is loaded item by item, more likely than a poll. */
const MAX_STAGGER_MS = 500;

/** What is known of the moment in which timers are listed. */
export interface TimerContext {
  document: DocumentState;
  answers: Answers;
  sampledAt: number;
  /** Whether running timers ahead has set off a round of a poll, whose timer may be any that repeats. */
  hasRunPollAhead: boolean;
}

export function timerWork(task: TimerTask, context: TimerContext): TimerWork {
  const { kind, key, delay, runs, isMovable } = task;
  const { progress } = context.document;
  const code = key.replace(/^\S+ \S+ ?/, '').replace(/\s+/g, ' ');
  const { role, url } = kind === 'frame' ? {} : roleOf(task, context);
  const isSuspect = context.hasRunPollAhead && runs > 0 && delay >= MIN_POLL_DELAY_MS;
  // A poll may be run ahead once, and a retry never.
  const isUntried = role === 'job' && runs === 0;
  return {
    kind,
    key,
    label: `${kind === 'frame' ? 'animation frame' : `${kind} of ${delay} ms`}: ${code}`,
    since: context.sampledAt - task.age,
    delay,
    runs,
    idleRuns: progress.idleRunsOf(task),
    changesText: progress.changesText(task),
    repeats: task.repeats ?? false,
    isMovable,
    mayLeave: task.mayLeave ?? false,
    keepsRealTime: (!!role && !isUntried && role !== 'background') || isSuspect,
    role,
    awaitedSince: url ? context.answers.like(url)[0]?.at : undefined,
  };
}

function roleOf(task: TimerTask, { document, answers }: TimerContext): { role?: TimerWork['role']; url?: string } {
  const { kind, delay, runs, repeats, requested, armedAfter } = task;
  const isNoise = (url: string): boolean => isTracker(url) || isBackground(url, isForeign(url, document.url));
  if (isBackgroundScript(task.caller, document.url)) return { role: 'background' };
  const followsOwnAnswer = !!requested && !!armedAfter && patternOf(requested) === patternOf(armedAfter);
  if (requested && (repeats || followsOwnAnswer)) {
    const state = answers.stateOf(requested);
    const isAwaited = state === 'job' || (state === 'retry' && kind !== 'interval');
    if (isNoise(requested) || (isHousekeeping(requested) && !isAwaited)) return { role: 'heartbeat' };
    if (state === 'retry' || state === 'job') return { role: state, url: requested };
    // Every `await sleep(n)` has the same key, so the one after a request need not be the one that was before it.
    const mayBeOtherCode = runs === 1 && task.key.includes('[native code]');
    if (state === 'feed' || (state && mayBeOtherCode) || (state === 'unclear' && delay <= MAX_STAGGER_MS))
      return { role: 'feed' };
    if (state) return { role: 'poll' };
    if (mayBeOtherCode) return {};
    // No code waits for its answers, or the first is still to come and is waited for in its own right.
    if (repeats && answers.like(requested).length === 0) return { role: 'heartbeat' };
    if (repeats) return { role: 'poll' };
  }
  const mayBePoll = delay >= MIN_POLL_DELAY_MS && delay <= MAX_UNTRIED_POLL_MS;
  if (armedAfter && !isNoise(armedAfter) && !(repeats && runs > 0)) {
    const state = answers.stateOf(armedAfter);
    if (state === 'retry' || (state === 'job' && mayBePoll)) return { role: state, url: armedAfter };
  }
  // A page often asks once at the start, and has by then set the interval that will ask again.
  if (kind !== 'interval' || runs > 0 || !mayBePoll) return {};
  const [job] = answers.series.find(([first]) => first && answers.stateOf(first.key) === 'job') ?? [];
  return job ? { role: 'job', url: job.key } : {};
}
