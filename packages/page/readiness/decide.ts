import { FRAME_MS, LOOP_RUNS, type RunAheadPlan } from '../../injected/index.ts';
import {
  channelRule,
  idleRunsFor,
  mayBeProgressing,
  otherRule,
  repeatsUntil,
  requestRule,
  type RuleContext,
  type RuleResult,
  timerRule,
} from './rules.ts';
import { isAtLeast } from './wait-limits.ts';
import { isRemote, isTimer, type TimerWork, type Work } from './work.ts';

/** The page is ready when nothing is pending. */
export interface ReadinessDecision {
  pending: Work[];
  ignored: Work[];
  /** What was given up on or went wrong, and could have changed the content. */
  doubts: Work[];
  /** When the wait limit of some pending work runs out. */
  recheckAt: number;
  /** Set when nothing is pending but timers that may be run ahead. */
  runAhead: Omit<RunAheadPlan, 'epoch'> | null;
}

const UNLISTED = new Set<Work['kind']>(['pause', 'quiet', 'image', 'child-frame', 'fault']);
/** A page may be waiting for word from a frame, with a timer as its limit. */
const CHILD_FRAME_MS = 1000;
/** Less time than this is not worth a round trip. */
const MIN_RUN_AHEAD_MS = 8;
/** An answer passes through several processes, and a busy machine holds it up in each. */
const JITTER_FACTOR = 4;
const MAX_JITTER_ALLOWANCE_MS = 3000;

/** Is any work pending that could still change the content? The more a page seems to lack, the longer it waits. */
export function decide(all: Work[], context: RuleContext): ReadinessDecision {
  const decision: ReadinessDecision = { pending: [], ignored: [], doubts: [], recheckAt: Infinity, runAhead: null };
  for (const work of all) {
    const { until, isDoubt } = applyRule(work, context);
    if (until > context.now) {
      decision.pending.push(work);
      decision.recheckAt = Math.min(decision.recheckAt, until);
      continue;
    }
    if (!UNLISTED.has(work.kind)) decision.ignored.push(work);
    if (isDoubt) decision.doubts.push(work);
  }
  if (context.mayRunAhead && context.level !== 'challenge') decision.runAhead = planRunAhead(all, decision, context);
  return decision;
}

function applyRule(work: Work, context: RuleContext): RuleResult {
  if (isTimer(work)) return timerRule(work, context);
  if (!isRemote(work)) return otherRule(work, context);
  const { until, isDoubt } = work.kind === 'channel' ? channelRule(work, context) : requestRule(work, context);
  const allowance = isDoubt ? Math.min(MAX_JITTER_ALLOWANCE_MS, JITTER_FACTOR * context.jitter) : 0;
  return { until: until + allowance, isDoubt };
}

function planRunAhead(all: Work[], decision: ReadinessDecision, context: RuleContext): ReadinessDecision['runAhead'] {
  const { pending, ignored, doubts } = decision;
  const timers = pending.filter(isTimer);
  const canRunAhead = ({ kind, runs, isMovable, keepsRealTime }: TimerWork): boolean =>
    isMovable && !keepsRealTime && (kind !== 'frame' || runs >= LOOP_RUNS);
  if (!pending.every((work) => (isTimer(work) ? canRunAhead(work) : work.kind === 'quiet'))) return null;
  // A timer may be the page's own limit for an answer, and must not run out sooner than it would.
  const isOwed = (work: Work): boolean =>
    isRemote(work) &&
    !work.isLearned &&
    !work.isLearnedForFields &&
    (work.kind !== 'channel' || work.owedSince !== null || !work.hasBroughtContent);
  // What goes on in a frame cannot be seen. So a page that lacks something, and has one to wait for, keeps real time.
  const mayBeAwaited = ({ kind, since }: Work): boolean =>
    isAtLeast(context.level, 'sparse')
      ? kind === 'image' || kind === 'child-frame' || kind === 'frame-message'
      : kind === 'child-frame' && context.now < since + CHILD_FRAME_MS;
  if (doubts.some(isOwed) || all.some(mayBeAwaited)) return null;

  const endOf = (timer: TimerWork): number => {
    const runsLeft = timer.kind === 'timer' ? 1 : Math.max(1, idleRunsFor(timer) - timer.idleRuns);
    const due = timer.since + runsLeft * (timer.kind === 'frame' ? FRAME_MS : timer.delay);
    const goesOn = timer.idleRuns > 0 && mayBeProgressing(timer, context);
    const forCaller = timer.changesText && timer.kind !== 'frame' ? (context.wantedUntil ?? 0) : 0;
    return goesOn ? Math.max(due, repeatsUntil(timer, context), forCaller) : due;
  };
  const limit = Math.max(...timers.map(endOf)) - context.now;
  if (limit < MIN_RUN_AHEAD_MS) return null;
  const left = ignored
    .filter(isTimer)
    .filter(({ keepsRealTime, mayLeave, role }) => keepsRealTime || mayLeave || role === 'background');
  return {
    limit: Math.ceil(limit) + 1,
    realTimeKeys: left.map(({ key }) => key).filter((key) => !timers.some((timer) => timer.key === key)),
    withFrames: timers.some(({ kind }) => kind === 'frame'),
  };
}
