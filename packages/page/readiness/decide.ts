import type { Looks } from '../../injected/index.ts';

/** The kinds of work that could still change a page's content. */
export type WorkKind =
  /** The document itself, or a navigation away from it. */
  | 'document'
  | 'refresh'
  | 'load'
  | 'data'
  /** A script or a style sheet. */
  | 'code'
  /** An image or a child frame. */
  | 'embed'
  | 'timer'
  | 'interval'
  | 'frame'
  | 'channel'
  | 'callback'
  | 'message'
  /** The moment after other work, in which its effect has yet to show. */
  | 'pause';

/** One piece of work. Times are on the clock of `performance.now()`. */
export interface Work {
  kind: WorkKind;
  /** The same for the same work on another page of the site. */
  key: string;
  label: string;
  since: number;
  /** How long a timer, a refresh or a pause lasts. */
  delay?: number;
  /** Set for a request to another site. */
  foreign?: boolean;
  /** How many times in a row it has run and added nothing. `Infinity` once it is known to be noise. */
  fruitless?: number;
  /** How often a timer's code has run. */
  runs?: number;
  /** Its method is empty while only the page has told of it. */
  request?: { url: string; method: string; respondedAt: number | null };
}

/** All that the decision depends on. */
export interface Observation {
  now: number;
  looks: Looks | 'challenge';
  /** When the page took on its present looks, or was last acted on. */
  phaseAt: number;
  /** When content last grew, or something arrived that could make it grow. */
  progressAt: number;
  work: Work[];
}

/** The page is ready when nothing is pending. */
export interface Verdict {
  pending: Work[];
  ignored: Work[];
  /** When patience with some pending work runs out. */
  recheckAt: number;
}

/** Milliseconds, or counts of runs, that each kind of work is given. */
interface Patience {
  ownRequest: number;
  foreignData: number;
  foreignCode: number;
  embed: number;
  load: number;
  callback: number;
  /** The longest refresh, one-shot timer and interval that are waited for. */
  refresh: number;
  timer: number;
  interval: number;
  channel: number;
  /** How long after the last progress timers, and then work that repeats, still count. */
  silence: number;
  repeatSilence: number;
  /** How long into a phase new timers and new requests still count. */
  timerPhase: number;
  requestPhase: number;
  runs: Partial<Record<WorkKind, number>>;
}

const UNFINISHED: Patience = {
  ownRequest: Infinity,
  foreignData: Infinity,
  foreignCode: 10_000,
  embed: 3000,
  load: 10_000,
  callback: 10_000,
  refresh: 15_000,
  timer: 10_000,
  interval: 10_000,
  channel: 10_000,
  silence: 12_000,
  repeatSilence: 10_000,
  timerPhase: Infinity,
  requestPhase: Infinity,
  runs: {},
};

const PATIENCE: Record<Observation['looks'], Patience> = {
  challenge: { ...UNFINISHED, timer: Infinity, channel: Infinity, silence: Infinity, repeatSilence: Infinity },
  empty: UNFINISHED,
  busy: { ...UNFINISHED, foreignData: 10_000, foreignCode: 3000, embed: 0, repeatSilence: 5000, timerPhase: 15_000 },
  sparse: {
    ownRequest: 10_000,
    foreignData: 5000,
    foreignCode: 3000,
    embed: 0,
    load: 3000,
    callback: 3000,
    refresh: 10_000,
    timer: 3000,
    interval: 1000,
    channel: 3000,
    silence: 4000,
    repeatSilence: 2000,
    timerPhase: 6000,
    requestPhase: 10_000,
    runs: { frame: 60, channel: 1 },
  },
  finished: {
    ownRequest: 3000,
    foreignData: 2000,
    foreignCode: 100,
    embed: 0,
    load: 1500,
    callback: 1000,
    refresh: 3000,
    timer: 1500,
    interval: 100,
    channel: 0,
    silence: 2500,
    repeatSilence: 2500,
    timerPhase: 5000,
    requestPhase: 8000,
    runs: { timer: 4, interval: 1, frame: 2, data: 4, code: 4 },
  },
};

/** How late a due timer or refresh may be before it is given up. */
const OVERDUE = 1000;
const MESSAGE_RECHECK = 5;

/** Is any work pending that could still change the content? The more unfinished the page looks, the longer it waits. */
export function decide(observation: Observation): Verdict {
  const verdict: Verdict = { pending: [], ignored: [], recheckAt: Infinity };
  for (const work of observation.work) {
    const until = waitUntil(work, observation, PATIENCE[observation.looks]);
    if (until > observation.now) {
      verdict.pending.push(work);
      verdict.recheckAt = Math.min(verdict.recheckAt, until);
    } else if (work.kind !== 'pause' && work.kind !== 'embed') verdict.ignored.push(work);
  }
  return verdict;
}

function waitUntil(work: Work, { looks, phaseAt, progressAt }: Observation, patience: Patience): number {
  const { kind, since, delay = 0, fruitless = 0 } = work;
  const isUnfinished = looks !== 'finished' && looks !== 'sparse';
  if (!isUnfinished && fruitless >= (patience.runs[kind] ?? Infinity)) return 0;
  const horizon = Math.min(
    progressAt + (fruitless > 0 ? patience.repeatSilence : patience.silence),
    phaseAt + patience.timerPhase,
  );
  switch (kind) {
    case 'document':
      return Infinity;
    case 'pause':
      return since + delay;
    case 'refresh':
      return delay <= patience.refresh ? since + delay + OVERDUE : 0;
    case 'load':
    case 'embed':
      return since + patience[kind];
    case 'data':
    case 'code': {
      if (since > phaseAt + patience.requestPhase) return 0;
      if (fruitless > 1 && since > progressAt + patience.repeatSilence && looks !== 'empty') return 0;
      return (
        since + (!work.foreign ? patience.ownRequest : kind === 'data' ? patience.foreignData : patience.foreignCode)
      );
    }
    case 'channel':
      return Math.min(progressAt + patience.channel, phaseAt + patience.timerPhase);
    case 'message':
      return since <= horizon ? since + Math.max(delay, MESSAGE_RECHECK) : 0;
    case 'callback':
      return since <= horizon ? since + patience.callback : 0;
    case 'frame':
    case 'timer':
    case 'interval': {
      const longest = kind === 'interval' ? patience.interval : patience.timer;
      return delay <= longest && since + delay <= horizon ? since + delay + OVERDUE : 0;
    }
  }
}
