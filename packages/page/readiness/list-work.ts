import { redactText, shortUrl } from '../../base/index.ts';
import type { PageTask, Sample } from '../../injected/index.ts';
import type { Call } from '../call/call.ts';
import type { DocumentState } from '../tab/document-state.ts';
import { workKindOf } from '../tab/request-kinds.ts';
import { isBackgroundScript } from '../tab/request-names.ts';
import { Answers } from './answers.ts';
import { embedWork } from './embed-work.ts';
import { RemoteWork } from './remote-work.ts';
import { timerWork } from './timer-work.ts';
import { isAtLeast, type WaitLevel } from './wait-limits.ts';
import type { TimedSample, Work } from './work.ts';

/** A module that has arrived is compiled before it runs, and the last chunk of a stream is read after its request ends. */
const AFTER_ARRIVAL_MS = 50;
/** How long that may take on a busy machine, where the page shows that it has not happened yet. */
const SLOW_ARRIVAL_MS = 400;
/** A request or a navigation that the page has begun reaches the protocol's events within this time. */
const BEFORE_REPORT_MS = 300;
/** Quiet time that stands in for what cannot be seen: in a page with the hook, and in one without. */
const QUIET_MS: Record<'watched' | 'unwatched', Partial<Record<WaitLevel, number>>> = {
  watched: { busy: 150, empty: 150, challenge: 2000 },
  unwatched: { finished: 500, slot: 1000, sparse: 1000, expecting: 3000, busy: 3000, empty: 3000, challenge: 8000 },
};
const MAX_UNWATCHED_GROWTH_MS = 5000;

/** Lists all that the protocol and the page know to be going on in a frame. */
export function listWork(call: Call, latest: TimedSample | null, level: WaitLevel, firstRanAheadAt: number): Work[] {
  const { document } = call.frame;
  const tasks = latest?.sample.tasks ?? [];
  const sampledAt = latest?.at ?? 0;
  const answered = tasks.filter((task) => task.kind === 'answer');
  const answers = new Answers(answered, sampledAt, document.progress);
  const work = [...documentWork(call, latest), ...new RemoteWork(document, latest, answers, level).list()];
  if (!latest) return work;
  work.push(...refreshWork(document, latest));
  if (!latest.sample.scripted) return work.filter(({ kind }) => kind !== 'fault');
  const hasRunPollAhead = answers.hasUntracedRoundSince(firstRanAheadAt);
  for (const task of tasks) {
    if ('runs' in task) work.push(timerWork(task, { document, answers, sampledAt, hasRunPollAhead }));
    else work.push(...taskWork(task, document, latest, level));
  }
  work.push(...embedWork(call, latest.sample), ...pauses(document, latest.sample, level));
  // A page that still says that it is loading may be waiting for something that cannot be seen.
  const { sign } = latest.sample;
  return sign ? [...work, { kind: 'fault', label: `the page still shows ${sign}`, since: 0 }] : work;
}

function pause(label: string, since: number, delay: number): Work {
  return { kind: 'pause', label, since, delay };
}

function documentWork({ frame }: Call, latest: TimedSample | null): Work[] {
  const work: Work[] = [];
  if (frame.pending) {
    const label = `navigation to ${shortUrl(frame.pending.url)}`;
    const until = frame.navigatingUntil;
    work.push(until === Infinity ? { kind: 'document', label, since: frame.pending.since } : pause(label, until, 0));
  }
  if (!latest || latest.sample.parse === 'loading') {
    const { url, committedAt: since, loadState } = frame.document;
    const label = latest || loadState === 'commit' ? `document ${shortUrl(url)}` : 'an answer from the page';
    work.push({ kind: 'document', label, since });
  }
  return work;
}

function refreshWork(document: DocumentState, { sample, at }: TimedSample): Work[] {
  const [, seconds, target] =
    /^\s*(\d+)[\d.]*\s*(?:[;,\s]\s*(.*))?$/s.exec(sample.refresh ?? document.response?.headers.refresh ?? '') ?? [];
  // A finished page that reloads itself has nothing more to show.
  const isFinished = sample.appearance === 'finished' && sample.textLength > 0 && !document.progress.interstitial;
  if (seconds === undefined || (!target && isFinished)) return [];
  if (sample.parse === 'loaded') document.reach('load');
  const label = `refresh after ${seconds} s`;
  return [{ kind: 'refresh', label, since: document.loadedAt ?? at, delay: Number(seconds) * 1000 }];
}

function taskWork(
  task: PageTask,
  document: DocumentState,
  { sample, at, rest }: TimedSample,
  level: WaitLevel,
): Work[] {
  const { key } = task;
  const { progress, openRequests } = document;
  const since = at - task.age;
  const script = task.kind === 'script' ? key : task.caller;
  if (!isAtLeast(level, 'busy') && isBackgroundScript(script, document.url)) return [];
  switch (task.kind) {
    case 'callback':
      return [{ kind: 'callback', label: key, since }];
    case 'optional':
      return isAtLeast(level, 'slot') ? [{ kind: 'callback', label: key, since }] : [];
    case 'message':
      // A message's delivery raises no event of ours, so the page is simply looked at again.
      return [{ kind: 'message', label: 'a queued message', since: at, delay: rest }];
    case 'read':
      return [pause('the end of a stream', progress.lastEnded.data, SLOW_ARRIVAL_MS)];
    case 'script':
      return scriptWork(key, since, document, sample);
    case 'load': {
      if (sample.parse === 'loaded') return [];
      // With no request to hold it up, the event is only waiting for its turn.
      const kind = openRequests.size > 0 ? 'load' : 'callback';
      return [{ kind, label: 'a listener for the load event', since: progress.phaseAt }];
    }
    case 'navigation':
      return [pause(`navigation to ${shortUrl(key)}`, since, BEFORE_REPORT_MS)];
    case 'error':
      if (!isAtLeast(level, 'expecting')) return [];
      return [{ kind: 'fault', label: `an uncaught error: ${redactText(key)}`, since }];
    default:
      return [];
  }
}

/** A script element that has not run. While its request is open, that is what is waited for. */
function scriptWork(url: string, seenAt: number, { progress, loadedAt }: DocumentState, { parse }: Sample): Work[] {
  const label = `script ${shortUrl(url)} to run`;
  const record = progress.requests.latestFor(url);
  // One that was added as markup is never fetched, and never runs.
  if (!record) return [pause(label, seenAt, BEFORE_REPORT_MS / 3)];
  const hasRun = parse === 'loaded' && record.endedAt !== null && record.endedAt <= (loadedAt ?? Infinity);
  if (record.endedAt === null || record.failure) return [];
  return [hasRun ? pause(label, seenAt, BEFORE_REPORT_MS / 3) : { kind: 'callback', label, since: record.endedAt }];
}

function pauses({ progress, loadedAt, openRequests }: DocumentState, sample: Sample, level: WaitLevel): Work[] {
  const { lastEnded, progressed, phaseAt, grewAt } = progress;
  const work: Work[] = [];
  // DOMContentLoaded is sure to come once no script is on its way.
  if (sample.parse === 'interactive' && ![...openRequests].some(({ info }) => workKindOf(info) === 'code'))
    work.push({ kind: 'callback', label: 'deferred scripts', since: Math.max(phaseAt, lastEnded.code) });
  // The load event waits for the scripts before it to run, and the hook sees a script element run. A module has none.
  const hasRun = sample.parse === 'loaded' && lastEnded.code <= (loadedAt ?? Infinity);
  if (!hasRun && lastEnded.code > -Infinity) {
    const last = progress.requests.records.findLast(({ endedAt }) => endedAt === lastEnded.code);
    const isSeenToRun = !!sample.tasks && !!last && sample.scriptUrls.includes(last.firstUrl);
    const isAwaited = isAtLeast(level, 'slot') && grewAt < lastEnded.code;
    const delay = isAwaited ? SLOW_ARRIVAL_MS : AFTER_ARRIVAL_MS;
    if (!isSeenToRun) work.push(pause('a script that has just arrived', lastEnded.code, delay));
  }
  if (sample.tasks?.some((task) => task.kind === 'answer' && task.body === 'stream'))
    work.push(pause('the end of a stream', lastEnded.data, AFTER_ARRIVAL_MS));
  const delay = QUIET_MS[sample.tasks ? 'watched' : 'unwatched'][level];
  const since = Math.min(progressed.at, phaseAt + MAX_UNWATCHED_GROWTH_MS);
  if (delay) work.push({ kind: 'quiet', label: 'the page to stay still', since, delay });
  return work;
}
