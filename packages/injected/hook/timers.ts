import { FRAME_MS, LOOP_RUNS, type RunAheadPlan, type Step, type TimerTask } from '../shared/tasks.ts';
import { currentReaction, enterTimer, type Reaction, runningTimer } from './cause.ts';
import { advanceClocks, frameTime } from './clock.ts';
import { apply, callingScript, dictionary, match, realNow, setPrototypeOf, sliceText, sourceOf } from './natives.ts';
import { announce, currentEpoch, interrupt, recordTask, removeTask, type Tracked } from './pending-tasks.ts';
import { type Native, wrap } from './wrap.ts';

/** What is known of all the timers with one key. */
interface History {
  runs: number;
  requested?: string;
  /** The time of the last frame that it ran in. */
  frameTime?: number;
}

interface Timer {
  id: string;
  entry: Tracked<TimerTask>;
  /** Runs the page's callback. */
  run: () => void;
  /** Cancels the browser's timer that stands for it now, which is another after each move. */
  disarm: () => void;
}

const LEAVING_CODE = /\blocation(?:\.href)?\s*=[^=]|\blocation\.(?:assign|replace|reload)\(|log.?out|sign.?out/i;
const MAX_KEYS = 1000;
const MIN_ATTRIBUTED_DELAY_MS = 20;
/** Each step arms every timer again, so a page with more than this is left to real time. */
const MAX_MOVED_TIMERS = 300;
/** A reaction to an answer is followed through this many timers that are no longer than this. */
const MAX_REACTION_HOPS = 3;
const MAX_REACTION_DELAY_MS = 100;

// Taken before the hook wraps them, or the page replaces them.
const startTimer = setTimeout.bind(window) as Window['setTimeout'];
const startInterval = setInterval.bind(window) as Window['setInterval'];
const stopTimer = clearTimeout.bind(window);
const { ceil } = Math;
const { sort } = Array.prototype;
const timers = dictionary<Timer>();
let histories = dictionary<History>();
let keyCount = 0;

function historyOf(key: string): History {
  if (!(key in histories) && ++keyCount > MAX_KEYS) {
    histories = dictionary();
    keyCount = 0;
  }
  return (histories[key] ??= { runs: 0, requested: undefined, frameTime: undefined });
}

/** Records that a timer's code has made a request. */
export function noteRequestOf(key: string, url: string): void {
  historyOf(key).requested = url;
}

function keyOf(source: string, delay: number): string {
  // An odd delay was computed, and may be another on each run of the same code.
  return `${delay % 10 === 0 ? delay : '~'} ${source.length} ${sliceText(source, 0, 60)}`;
}

function forget(id: string): void {
  delete timers[id];
  removeTask(id);
}

/** `series` starts the ids of each set of handles that the browser counts apart: `t`imers, `f`rames and `i`dle callbacks. */
function watchScheduler(start: string, cancel: string, kind: TimerTask['kind'], series: 't' | 'f' | 'i'): void {
  const nativeCancel = (window as unknown as Record<string, Native>)[cancel] as Native;
  wrap(window, start, (native, self, args) => {
    const callback = args[0];
    const isFunction = typeof callback === 'function';
    const given = series === 't' ? args[1] : 0;
    const wholeDelay = typeof given === 'number' || typeof given === 'string' ? +given | 0 : 0;
    const delay = wholeDelay > 0 ? wholeDelay : 0;
    const source = sourceOf(callback);
    const key = keyOf(source, delay);
    const repeats = kind === 'interval' || runningTimer()?.key === key;
    const cause = currentReaction();
    const passesOn = cause && kind !== 'interval' && delay <= MAX_REACTION_DELAY_MS && cause.hops < MAX_REACTION_HOPS;
    const reaction: Reaction | undefined = passesOn ? { url: cause.url, hops: cause.hops + 1 } : undefined;
    const values: unknown[] = [];
    for (let index = 2; index < args.length; index++) values[index - 2] = args[index];

    const noteRun = (time?: number): void => {
      const history = historyOf(key);
      // Several copies of one animation in one frame are one run of it.
      const isSameFrame = time !== undefined && time === history.frameTime;
      history.frameTime = time;
      // Code that runs for the first time may load a script, of which only the protocol would tell.
      if (!isSameFrame && history.runs++ === 0) interrupt();
      entry.at = realNow();
      if (kind === 'interval') announce();
      else forget(id);
      if (series === 't' || reaction) enterTimer({ key, delay, repeats, reaction });
    };
    const run = (first?: unknown): unknown => {
      const time = series === 'f' ? frameTime((first as number | undefined) ?? realNow()) : undefined;
      noteRun(time);
      if (series === 't') return apply(callback as Native, window, values);
      return apply(callback as Native, undefined, [time ?? first]);
    };
    if (isFunction) args[0] = run;
    const handle = apply(native, self, args) as number;
    const id = series + handle;
    // Code given as text cannot be wrapped, so a timer of ours runs beside it.
    const watched = isFunction ? handle : (apply(native, self, [() => noteRun(), delay]) as number);
    const entry: Tracked<TimerTask> = {
      kind,
      key,
      at: realNow(),
      delay,
      runs: 0,
      isMovable: isFunction && series !== 'i',
      // Taking a stack costs more than a short timer is worth.
      caller: delay >= MIN_ATTRIBUTED_DELAY_MS ? callingScript() : undefined,
      mayLeave: delay >= MIN_ATTRIBUTED_DELAY_MS && match(LEAVING_CODE, source) !== null,
      armedAfter: cause?.url,
      repeats,
      refresh() {
        const history = historyOf(key);
        entry.runs = history.runs;
        entry.requested = history.requested;
      },
    };
    timers[id] = {
      id,
      entry: recordTask(id, entry),
      run: () => run(),
      disarm: () => apply(nativeCancel, window, [watched]),
    };
    // Timers must not overtake a frame or an idle callback that the page has just asked for.
    if (series !== 't' && historyOf(key).runs < LOOP_RUNS) interrupt();
    return handle;
  });
  wrap(window, cancel, (native, self, args) => {
    const timer = typeof args[0] === 'number' || typeof args[0] === 'string' ? timers[series + args[0]] : undefined;
    if (timer) {
      timer.disarm();
      forget(timer.id);
    }
    return apply(native, self, args);
  });
}

export function watchTimers(): void {
  watchScheduler('setTimeout', 'clearTimeout', 'timer', 't');
  watchScheduler('setInterval', 'clearInterval', 'interval', 't');
  watchScheduler('requestAnimationFrame', 'cancelAnimationFrame', 'frame', 'f');
  watchScheduler('requestIdleCallback', 'cancelIdleCallback', 'timer', 'i');
}

const dueOf = ({ entry }: Timer): number => entry.at + (entry.kind === 'frame' ? FRAME_MS : entry.delay);

/** Gives a timer to the browser again, to fire after `wait`. The page still knows it by its first handle. */
function rearm(timer: Timer, wait: number): void {
  const arm = (handle: number): void => {
    timer.disarm = () => stopTimer(handle);
  };
  const fire = (): void => {
    if (timer.entry.kind === 'interval') arm(startInterval(timer.run, timer.entry.delay));
    timer.run();
  };
  timer.disarm();
  arm(startTimer(fire, wait));
}

/**
 * Moves the clocks to the next timer, which the browser then fires, and says which. It gives `null` and
 * moves nothing if the plan no longer holds. Only the first step of a plan may reach code that has never run.
 */
export function stepAhead(plan: RunAheadPlan, isFirstStep: boolean): Step | null {
  if (plan.epoch !== currentEpoch()) return null;
  const keepsRealTime = dictionary<boolean>();
  for (let index = 0; index < plan.realTimeKeys.length; index++)
    keepsRealTime[plan.realTimeKeys[index] as string] = true;
  const queue: Timer[] = [];
  for (const id in timers) {
    const timer = timers[id] as Timer;
    const { kind, key, isMovable } = timer.entry;
    const isLeft = kind === 'frame' ? !plan.withFrames || historyOf(key).runs < LOOP_RUNS : id[0] === 'i' && !isMovable;
    if (!isLeft && !keepsRealTime[key]) queue[queue.length] = timer;
  }
  if (queue.length > MAX_MOVED_TIMERS) return null;
  apply(sort, queue, [(a: Timer, b: Timer) => dueOf(a) - dueOf(b)]);
  const next = queue[0];
  if (!next?.entry.isMovable || (!isFirstStep && historyOf(next.entry.key).runs === 0)) return null;
  const now = realNow();
  const step = dueOf(next) > now ? ceil(dueOf(next) - now) : 0;
  if (step > plan.limit) return null;

  advanceClocks(step);
  for (let index = 0; index < queue.length; index++) {
    const timer = queue[index] as Timer;
    if (!timer.entry.isMovable) continue;
    timer.entry.at -= step;
    const wait = ceil(dueOf(timer) - now);
    if (timer.entry.kind !== 'frame' || wait <= 0) rearm(timer, wait);
  }
  return setPrototypeOf({ moved: step, key: next.entry.key }, null) as Step;
}
