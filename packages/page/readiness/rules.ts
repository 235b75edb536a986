// For each kind of work: until when it is waited for, and whether giving up on it leaves the content in doubt.
import { isAtLeast, type WaitLevel, WAIT_LIMITS_MS } from './wait-limits.ts';
import type { ChannelWork, PlainWork, RequestWork, TimerWork } from './work.ts';

/** All that the rules depend on, beside the work. */
export interface RuleContext {
  /** The time of the sample that the work was seen in. A pause in Node after that must not use up any wait limit. */
  now: number;
  level: WaitLevel;
  /** Whether it is plain that the page lacks something. Words that may only be a placeholder are not enough for this. */
  lacksContent: boolean;
  /** When the page took on its present appearance, or was last acted on. */
  phaseAt: number;
  /** How many requests have been waited for one after another since then. */
  rounds: number;
  /** When content last grew, or something arrived that could make it grow. */
  progressAt: number;
  /** That moment, and the one of the last arrival, as the page's timers see them: earlier, if they have been run ahead. */
  timersProgressAt: number;
  timersArrivalAt: number;
  /** Until when requests may have been waiting behind others for a connection. */
  queuedUntil: number;
  /** Milliseconds that the document's own server took to answer. */
  latency: number;
  /** Milliseconds by which a busy machine, or the way to a remote browser, has been seen to hold a message up. */
  jitter: number;
  mayRunAhead: boolean;
  /** Set while a field that the caller asked for is empty: when that stops counting, as the page's timers see it. */
  wantedUntil: number | null;
}

export interface RuleResult {
  until: number;
  isDoubt: boolean;
}

const NOT_WAITED = -Infinity;
const skip = (isDoubt = false): RuleResult => ({ until: NOT_WAITED, isDoubt });
const waitUntil = (until: number, isDoubt = true): RuleResult => ({ until, isDoubt });

/** A page that keeps asking is followed for this long, and for at least this many rounds. */
const REQUEST_PHASE_MS = 8000;
const MIN_ROUNDS = 10;
/** What is most likely idle still gets this long, so that an answer which does come promptly is not lost. */
const GRACE_MS = 400;
/** Another site gets this many times as long as the page's own took, since a slow network slows both. */
const LATENCY_FACTOR = 4;
const MAX_LATENCY_ALLOWANCE_MS = 3000;
const PERIPHERAL_MS = 250;
const MAX_QUEUED_MS = 20_000;
const SLOT_REQUEST_MS = 10_000;
/** An empty field is waited for until the call's timeout, but that may be infinite. */
export const MAX_WANTED_MS = 60_000;
const MAX_WANTED_TIMER_MS = 10_000;
/** Retries, and the polls of a job, are followed for this long. */
const MAX_RETRYING_MS = 20_000;
const MAX_RETRY_DELAY_MS = 10_000;
/** A timer longer than this is a session's limit or a cache's, whatever the page looks like. */
const MAX_DOUBTED_TIMER_MS = 15_000;
/** A frame that the browser does not draw, or a page that is never idle, gets no callback. */
const MAX_CALLBACK_MS = 5000;
const OVERDUE_REFRESH_MS = 3000;
const MESSAGE_RECHECK_MS = 5;

/** How long after a batch of content the next is waited for, at least and at most. */
const BATCH_GAP_MS = { socket: 500, 'long-poll': 500, worker: 500, stream: 1000 };
const MAX_BATCH_GAP_MS = 6000;
const MAX_CHANNEL_PHASE_MS = 15_000;
/** A channel that has said this much without any effect is a heartbeat. */
const IDLE_MESSAGES = 3;
const AFTER_MESSAGE_MS = 100;

/** The runs that a timer which changes nothing gets on a page that looks finished. */
const IDLE_RUNS = { timer: 4, interval: 1, frame: 10 };
/** A counter may show its first number for this long, so a quick interval gets as many runs as fit. */
const COUNTER_START_MS = 160;
/** Text that changes this often is a number that counts up to its value, and may take this long to. */
const MAX_COUNTER_DELAY_MS = 20;
const COUNTER_MS = 6000;
const MAX_DRAWING_MS = 200;
/** A chain of timers this short is one computation in slices, which shows nothing until its last. */
const MAX_SLICE_DELAY_MS = 5;
const MAX_SLICES = 500;

export function requestRule(work: RequestWork, context: RuleContext): RuleResult {
  const { kind, since, isForeign, round } = work;
  const { level, phaseAt, progressAt, rounds, latency, wantedUntil } = context;
  const limits = WAIT_LIMITS_MS[level];
  const isUnfinished = isAtLeast(level, 'busy');
  if (work.isBackground && !isUnfinished)
    return isForeign || round || work.isUnused ? skip() : waitUntil(since + GRACE_MS, false);
  if (round === 'poll' && !isAtLeast(level, 'sparse')) return skip();
  if (round === 'poll' && since > progressAt + limits.repeats && !isAtLeast(level, 'empty')) return skip(true);
  if (!round && !isUnfinished && rounds >= MIN_ROUNDS && since > phaseAt + REQUEST_PHASE_MS) return skip(true);
  if (wantedUntil !== null && !work.isLearnedForFields && round !== 'poll') return waitUntil(since + MAX_WANTED_MS);
  if (work.isPeripheral && !context.lacksContent) return waitUntil(since + PERIPHERAL_MS, false);
  const sentAt = Math.min(since + MAX_QUEUED_MS, Math.max(since, context.queuedUntil));
  if (!isForeign || (work.isAnswered && kind === 'code')) return waitUntil(sentAt + limits.ownRequest);
  const forNetwork = Math.min(MAX_LATENCY_ALLOWANCE_MS, LATENCY_FACTOR * latency);
  if (isLearnedIdle(work, level)) return waitUntil(since + Math.max(GRACE_MS, forNetwork));
  const usual = kind === 'data' ? limits.foreignData : limits.foreignCode;
  const forServer = work.isForSlot ? SLOT_REQUEST_MS : Math.min(SLOT_REQUEST_MS, 2 * (work.serverPace ?? 0));
  return waitUntil(sentAt + Math.max(usual, forNetwork, forServer));
}

/** What has been learned counts only for another site, and only on a page that gives no sign of needing the answer. */
function isLearnedIdle(work: RequestWork | ChannelWork, level: WaitLevel): boolean {
  const { isLearned, isForeign, isForSlot, isAnswered } = work;
  return !!isLearned && isForeign && !isForSlot && !isAnswered && !isAtLeast(level, 'sparse');
}

export function channelRule(work: ChannelWork, context: RuleContext): RuleResult {
  const { level, phaseAt } = context;
  if (work.isBackground && !isAtLeast(level, 'busy')) return skip();
  const { until, isDoubt } = messageRule(work, context);
  const lastChance = Math.max(phaseAt, work.type === 'long-poll' ? phaseAt : work.since) + MAX_CHANNEL_PHASE_MS;
  // A channel that never rests is left after a while. Input begins a new phase.
  return work.messages > 0 && until > lastChance && level !== 'challenge' ? waitUntil(lastChance) : { until, isDoubt };
}

function messageRule(work: ChannelWork, { level, lacksContent, progressAt, wantedUntil }: RuleContext): RuleResult {
  const { type, since, isForeign, messages, lastMessageAt, owedSince, batches, hasBroughtContent } = work;
  const limits = WAIT_LIMITS_MS[level];
  const usual = isForeign && !work.isForSlot ? limits.foreignChannel : limits.ownChannel;
  const isAwaited = owedSince !== null || (!hasBroughtContent && messages < IDLE_MESSAGES);
  if (wantedUntil !== null && isAwaited && !work.isLearnedForFields && type !== 'long-poll')
    return waitUntil((owedSince ?? since) + MAX_WANTED_MS);
  if (isLearnedIdle(work, level)) return waitUntil(since + GRACE_MS);
  const forReply = owedSince === null ? NOT_WAITED : owedSince + (isForeign ? limits.foreignData : limits.ownRequest);
  if (isAtLeast(level, 'expecting')) return waitUntil(Math.max(forReply, Math.max(since, progressAt) + usual));
  if (batches) {
    // A stream of results comes at the pace of its first, and is closed after its last. A socket stays open for ever.
    const pace = Math.max(2 * batches.longestGap, type === 'stream' ? 1.25 * batches.firstDelay : 0);
    const gap = Math.min(MAX_BATCH_GAP_MS, Math.max(BATCH_GAP_MS[type] * (lacksContent ? 2 : 1), pace));
    return waitUntil(Math.max(forReply, batches.lastAt + gap));
  }
  if (hasBroughtContent) return waitUntil(forReply, owedSince !== null);
  // A first message may have replaced a longer placeholder, which is no growth, and have more behind it.
  const forSecondMessage = messages === 1 ? lastMessageAt + BATCH_GAP_MS[type] : NOT_WAITED;
  const forContent = Math.max(forReply, since + usual, forSecondMessage);
  if (level !== 'finished') return waitUntil(forContent);
  if (type === 'long-poll' && messages === 0) return isForeign ? skip() : waitUntil(since + GRACE_MS, false);
  if (messages < IDLE_MESSAGES || owedSince !== null) return waitUntil(forContent);
  // The handshake of a socket's protocol may be that many messages, with the content still to come.
  return waitUntil(Math.min(lastMessageAt + AFTER_MESSAGE_MS, since + usual), type === 'socket');
}

export function timerRule(work: TimerWork, context: RuleContext): RuleResult {
  const { kind, since, delay, runs, idleRuns, role } = work;
  const { level, progressAt, timersArrivalAt, wantedUntil, mayRunAhead } = context;
  const limits = WAIT_LIMITS_MS[level];
  const due = since + delay;
  // A timer always fires in the end, however busy the machine is.
  const awaited = waitUntil(kind !== 'frame' && work.isMovable ? Infinity : due + MAX_CALLBACK_MS);
  const isExpecting = isAtLeast(level, 'expecting');
  if (level === 'challenge') return awaited;
  if (role === 'heartbeat' || (role === 'background' && !isAtLeast(level, 'busy'))) return skip();
  if (role === 'retry' || role === 'job')
    return delay <= MAX_RETRY_DELAY_MS && due <= (work.awaitedSince ?? since) + MAX_RETRYING_MS ? awaited : skip(true);
  if (role === 'poll') {
    const isInTime = isAtLeast(level, 'sparse') && due <= progressAt + limits.repeats;
    return isInTime ? awaited : skip(context.lacksContent);
  }
  // What repeats is run through the caller's time only where that costs next to none.
  const isCheap = mayRunAhead && !work.keepsRealTime;
  const mayFill = runs === 0 ? kind === 'timer' || isCheap : work.changesText && kind !== 'frame' && isCheap;
  if (wantedUntil !== null && mayFill && !work.mayLeave && delay <= MAX_WANTED_TIMER_MS && due <= wantedUntil)
    return awaited;
  if (delay > limits.timer)
    return skip(delay <= MAX_DOUBTED_TIMER_MS && (role === 'feed' || (isExpecting && runs === 0)));
  if (since > timersArrivalAt + limits.timersInAll) return skip(idleRuns === 0 || isExpecting);
  if (idleRuns === 0) return awaited;
  const isSliced = kind === 'timer' && delay <= MAX_SLICE_DELAY_MS && work.isMovable;
  // These are counted in runs, since a busy machine may take any time over them.
  if (isSliced) return idleRuns < MAX_SLICES ? awaited : skip(true);
  if (idleRuns < idleRunsFor(work) && (idleRuns + 1) * delay <= limits.repeats) return awaited;
  if (due > repeatsUntil(work, context)) return skip(isExpecting || isCounter(work));
  return mayBeProgressing(work, context) ? awaited : skip();
}

/** How often a timer may run and change nothing before it is left. */
export function idleRunsFor({ kind, delay }: TimerWork): number {
  const forCounter = kind === 'interval' ? Math.min(IDLE_RUNS.frame, Math.floor(COUNTER_START_MS / delay)) : 0;
  return Math.max(IDLE_RUNS[kind], forCounter);
}

function isCounter({ delay, changesText }: TimerWork): boolean {
  return changesText && delay <= MAX_COUNTER_DELAY_MS;
}

/** Until when, on the page's clocks, a timer that repeats is followed. */
export function repeatsUntil(work: TimerWork, { level, timersProgressAt }: RuleContext): number {
  return timersProgressAt + Math.max(WAIT_LIMITS_MS[level].repeats, isCounter(work) ? COUNTER_MS : 0);
}

/** Whether a timer that repeats may be on its way to something: a counter to its total, or a check to what it waits for. */
export function mayBeProgressing(work: TimerWork, { level, now, progressAt }: RuleContext): boolean {
  if (work.changesText || isAtLeast(level, 'sparse')) return true;
  if (work.kind !== 'frame') return level === 'slot' || (work.isMovable && !work.repeats);
  // Most loops of frames only draw, which may be slow, so one gets no more real time than this.
  return level === 'slot' && now < progressAt + MAX_DRAWING_MS;
}

export function otherRule({ kind, since, delay = 0 }: PlainWork, context: RuleContext): RuleResult {
  const { level, timersArrivalAt } = context;
  const limits = WAIT_LIMITS_MS[level];
  const isInTime = since <= timersArrivalAt + limits.timersInAll;
  switch (kind) {
    case 'document':
      return waitUntil(Infinity);
    case 'pause':
    case 'quiet':
      return waitUntil(since + delay, false);
    case 'image':
    case 'child-frame':
      return limits.embed > 0 ? waitUntil(since + limits.embed, false) : skip();
    case 'frame-message':
      if (level === 'finished' && context.wantedUntil === null) return skip();
      return delay > 0 ? waitUntil(since + delay, false) : waitUntil(since + limits.ownChannel);
    case 'refresh':
      return delay <= limits.refresh ? waitUntil(since + delay + OVERDUE_REFRESH_MS) : skip(isAtLeast(level, 'sparse'));
    case 'load':
      return waitUntil(since + limits.load);
    case 'job':
      return delay > MAX_RETRYING_MS ? skip(true) : waitUntil(since + delay);
    case 'message':
      return isInTime ? waitUntil(since + Math.max(delay, MESSAGE_RECHECK_MS)) : skip(true);
    case 'callback':
      return isInTime ? waitUntil(since + Math.max(MAX_CALLBACK_MS, limits.load)) : skip(true);
    case 'fault':
      return skip(true);
  }
}
