import type { PageTask, Sample } from '../../injected/index.ts';
import { redactUrl } from '../../protocol/index.ts';
import type { Call } from '../scope.ts';
import type { DocumentState } from '../tab/document-state.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import type { Observation, Work } from './decide.ts';
import { isTracker, patternOf, siteOf, workKindOf } from './requests.ts';

const LONGEST_LABEL = 160;
const JSONP = /[?&](?:callback|jsonp|cb)=/i;
/** A script that has arrived is compiled before it runs, and the last chunk of a stream is read after its request ends. */
const AFTER_ARRIVAL = 50;
/** A navigation that the page asked for reaches the protocol's events within this time. */
const AFTER_NAVIGATE = 300;
const BEFORE_DEFERRED_SCRIPTS = 1000;
/** Quiet time that stands in for what cannot be seen: in a page with the hook, and in one without. */
const QUIET = {
  watched: { finished: 0, sparse: 0, busy: 150, empty: 150, challenge: 2000 },
  unwatched: { finished: 500, sparse: 1000, busy: 3000, empty: 3000, challenge: 8000 },
};
const LONGEST_UNWATCHED_GROWTH = 5000;

/** A sample, and when it was taken. */
export interface Sighting {
  sample: Sample;
  at: number;
  /** How long the page should be left alone before the next. */
  rest: number;
}

/** A URL as it is shown in a list of work. */
export function shortUrl(url: string): string {
  const shown = redactUrl(url.slice(0, 2 * LONGEST_LABEL));
  return shown.length > LONGEST_LABEL ? `${shown.slice(0, LONGEST_LABEL)}…` : shown;
}

/** Lists all that the protocol and the page know to be going on in a frame. */
export function listWork(call: Call, sighting: Sighting | null, looks: Observation['looks']): Work[] {
  const { frame } = call;
  const work: Work[] = [];
  if (frame.pending) {
    const label = `navigation to ${shortUrl(frame.pending.url)}`;
    const until = frame.navigatingUntil;
    if (until === Infinity) work.push({ kind: 'document', key: 'navigation', label, since: frame.pending.since });
    else work.push(pause(label, until, 0));
  }
  if (!sighting || sighting.sample.parse === 'loading') {
    const { url, committedAt: since, loadState } = frame.document;
    const label = sighting || loadState === 'commit' ? `document ${shortUrl(url)}` : 'an answer from the page';
    work.push({ kind: 'document', key: 'document', label, since });
  }
  work.push(...requestWork(frame.document, sighting));
  if (!sighting) return work;
  work.push(...refreshWork(frame.document, sighting, looks));
  if (!sighting.sample.scripted) return work;
  for (const task of sighting.sample.tasks ?? []) work.push(...taskWork(task, frame.document, sighting));
  return [...work, ...embedWork(call), ...pauses(frame.document, sighting.sample, looks)];
}

function pause(label: string, since: number, delay: number): Work {
  return { kind: 'pause', key: label, label, since, delay };
}

function requestWork(document: DocumentState, sighting: Sighting | null): Work[] {
  const tasks = sighting?.sample.tasks ?? [];
  const urlsOf = (...kinds: string[]): Set<string> =>
    new Set(tasks.filter(({ kind }) => kinds.includes(kind)).map(({ key }) => key));
  const [unread, awaited] = [urlsOf('unread'), urlsOf('request', 'stream')];
  const site = siteOf(document.url);
  // Until DOMContentLoaded, a script from anywhere may be what the page is made of.
  const isParsed = sighting?.sample.parse === 'parsed' || sighting?.sample.parse === 'loaded';
  const work: Work[] = [];
  const listed = new Set<string>();
  const add = (kind: 'data' | 'code', url: string, since: number, record?: RequestRecord): void => {
    const key = patternOf(url);
    const isForeign = /^https?:/.test(url) && siteOf(url) !== site && !document.progress.codeSites.has(siteOf(url));
    const isNoise = document.progress.noise.has(key);
    const label = `${record?.info.resourceType ?? 'fetch'} ${shortUrl(url)}`;
    listed.add(url);
    if (isForeign && isParsed && isTracker(url)) work.push({ kind: 'embed', key, label, since: -Infinity });
    else
      work.push({
        kind,
        key,
        label,
        since,
        foreign: isForeign && (isParsed || kind === 'data'),
        fruitless: isNoise ? Infinity : (record?.generation ?? 0),
        request: { url, method: record?.info.method ?? '', respondedAt: record?.respondedAt ?? null },
      });
  };
  for (const record of document.openRequests) {
    const { info, firstUrl, startedAt } = record;
    const kind = workKindOf(info);
    if (!kind || (kind === 'data' && unread.has(firstUrl) && !awaited.has(firstUrl))) continue;
    // A script that names a callback, or that is asked for after the page is up, stands in for data.
    const isData = isParsed && (JSONP.test(firstUrl) || startedAt > document.progress.phaseAt);
    add(isData ? 'data' : kind, firstUrl, startedAt, record);
  }
  for (const { kind, key, age } of tasks) {
    if (kind === 'request' && !listed.has(key)) add('data', key, (sighting?.at ?? 0) - age);
  }
  return work;
}

function refreshWork(document: DocumentState, { sample, at }: Sighting, looks: Observation['looks']): Work[] {
  const [, seconds, target] =
    /^\s*(\d+)[\d.]*\s*(?:[;,\s]\s*(.*))?$/s.exec(sample.refresh ?? document.response?.headers.refresh ?? '') ?? [];
  // A finished page that reloads itself has nothing more to show.
  if (seconds === undefined || (!target && looks === 'finished' && sample.textLength > 0)) return [];
  if (sample.parse === 'loaded') document.reach('load');
  const label = `refresh after ${seconds} s`;
  return [{ kind: 'refresh', key: label, label, since: document.loadedAt ?? at, delay: Number(seconds) * 1000 }];
}

function taskWork(task: PageTask, { progress }: DocumentState, { sample, at, rest }: Sighting): Work[] {
  const { kind, key, delay, runs } = task;
  const since = at - task.age;
  switch (kind) {
    case 'timer':
    case 'interval':
    case 'frame': {
      const code = key.replace(/^\S+ \S+ ?/, '').replace(/\s+/g, ' ');
      const label = `${kind === 'frame' ? 'animation frame' : `${kind} of ${delay} ms`}: ${code}`;
      return [{ kind, key, label, since, delay, runs, fruitless: progress.fruitlessRuns(task) }];
    }
    case 'channel': {
      const hasDelivered = runs > 0 && progress.grewAt >= since;
      return [{ kind, key, label: shortUrl(key), since, fruitless: hasDelivered ? Infinity : 0 }];
    }
    case 'callback':
      // A message's delivery raises no event of ours, so the page is simply looked at again.
      if (key !== 'message') return [{ kind, key, label: key, since }];
      return [{ kind: 'message', key, label: 'a queued message', since: at, delay: rest }];
    case 'load':
      return sample.parse === 'loaded'
        ? []
        : [{ kind, key, label: 'a listener for the load event', since: progress.phaseAt }];
    case 'navigation':
      return [pause(`navigation to ${shortUrl(key)}`, since, AFTER_NAVIGATE)];
    default:
      return [];
  }
}

function embedWork({ tab, frame }: Call): Work[] {
  const work: Work[] = [];
  const add = (label: string, since: number): number => work.push({ kind: 'embed', key: label, label, since });
  const image = [...frame.document.openRequests].find(({ info }) => info.resourceType === 'image');
  if (image) add(`image ${shortUrl(image.firstUrl)}`, image.startedAt);
  for (const { parent, pending, document } of tab.frames.values()) {
    if (parent !== frame) continue;
    if (pending) add(`frame ${shortUrl(pending.url)}`, pending.since);
    else if (document.request && !document.hasReached('load'))
      add(`frame ${shortUrl(document.url)}`, document.committedAt);
  }
  return work;
}

function pauses({ progress, loadedAt }: DocumentState, sample: Sample, looks: Observation['looks']): Work[] {
  const { lastEnded, progressAt, phaseAt } = progress;
  const work: Work[] = [];
  if (sample.parse === 'interactive') work.push(pause('deferred scripts', progressAt, BEFORE_DEFERRED_SCRIPTS));
  // The load event waits for the scripts before it to run.
  const hasRun = sample.parse === 'loaded' && lastEnded.code <= (loadedAt ?? Infinity);
  if (!hasRun) work.push(pause('a script that has just arrived', lastEnded.code, AFTER_ARRIVAL));
  if (sample.tasks?.some(({ kind }) => kind === 'stream'))
    work.push(pause('the end of a stream', lastEnded.data, AFTER_ARRIVAL));
  const quiet = QUIET[sample.tasks ? 'watched' : 'unwatched'][looks];
  if (quiet > 0)
    work.push(pause('the page to stay still', Math.min(progressAt, phaseAt + LONGEST_UNWATCHED_GROWTH), quiet));
  return work;
}
