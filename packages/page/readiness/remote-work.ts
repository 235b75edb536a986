// The work that a server or a worker has to do: requests, channels, jobs, and what failed.
import { shortUrl } from '../../base/index.ts';
import type { ChannelTask, PageTask, RequestTask, Slots } from '../../injected/index.ts';
import type { DocumentState } from '../tab/document-state.ts';
import { isForeign, isTracker, patternOf, siteOf, workKindOf } from '../tab/request-kinds.ts';
import { faultOf, wasRefused } from '../tab/request-log.ts';
import { isApi, isBackground, isHousekeeping, isLongPoll, isPeripheral, sharesWord } from '../tab/request-names.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import { type Answers, asksTheSame, isTransient } from './answers.ts';
import { isAtLeast, type WaitLevel } from './wait-limits.ts';
import type { ChannelWork, RequestWork, TimedSample, Work } from './work.ts';

const JSONP = /[?&](?:callback|jsonp|cb)=/i;
/** A request from a timer shorter than this is part of what the page is doing now, and no round of a poll. */
export const MIN_POLL_DELAY_MS = 200;
const MIN_HOUSEKEEPING_DELAY_MS = 500;
/** How late the next round of a job's poll may be, beyond twice its usual time. */
const LATE_ROUND_MS = 1000;
const CHANNEL_TYPES = { WebSocket: 'socket', EventSource: 'stream' } as const;

/** Lists the remote work of one document, as the protocol and one sample tell of it. */
export class RemoteWork {
  readonly #tasks: PageTask[];
  /** Those that the hook tells of, which knows more about them than the protocol does. */
  readonly #requestedUrls: Set<string>;
  readonly #slots: Slots | null;
  /** Until DOMContentLoaded, a script from anywhere may be what the page is made of. */
  readonly #isParsed: boolean;

  constructor(
    private readonly document: DocumentState,
    private readonly latest: TimedSample | null,
    private readonly answers: Answers,
    private readonly level: WaitLevel,
  ) {
    const { tasks, slots, parse } = latest?.sample ?? {};
    this.#tasks = tasks ?? [];
    this.#requestedUrls = new Set(this.#tasks.flatMap(({ kind, key }) => (kind === 'request' ? key : [])));
    this.#slots = slots ?? null;
    this.#isParsed = parse === 'parsed' || parse === 'loaded';
  }

  list(): Work[] {
    const inPage = this.#tasks.flatMap((task): Work[] => {
      if (task.kind === 'request') return task.isBeacon ? [] : [this.#ofRequest(task)];
      return task.kind === 'channel' ? [this.#ofChannel(task)] : [];
    });
    const reported = [...this.document.openRequests].flatMap((record) => this.#ofRecord(record));
    const isTracking = (work: Work): boolean => 'url' in work && work.isForeign && isTracker(work.url);
    const open = [...reported, ...inPage].filter((work) => !isTracking(work));
    return [...open, ...this.#jobs(), ...this.#failures()];
  }

  /** What a URL, and the script that asked for it, say of a request or a channel. */
  #describe(url: string, caller = ''): Pick<RequestWork, 'url' | 'isForeign' | 'isBackground' | 'isForSlot'> {
    const foreign = isForeign(url, this.document.url);
    const isOfVendor = foreign && caller !== '' && siteOf(caller) === siteOf(url);
    const namesSlot = !!this.#slots && sharesWord(url, this.#slots.words);
    const isNoise = !namesSlot && (isBackground(url, foreign) || (isOfVendor && isBackground(caller, true)));
    const isForSlot = !!this.#slots && !isNoise && (namesSlot || ((isOfVendor || isApi(url)) && !isLongPoll(url)));
    return { url, isForeign: foreign, isBackground: isNoise, isForSlot };
  }

  #ofRequest(task: RequestTask): Work {
    const { key: url, timer, madeAfter } = task;
    const record = this.document.progress.requests.latestFor(url);
    const work: RequestWork = {
      kind: 'data',
      label: `${record?.info.resourceType ?? 'fetch'} ${shortUrl(url)}`,
      since: (this.latest?.at ?? 0) - task.age,
      isAnswered: record?.respondedAt != null,
      isPeripheral: isPeripheral(url, this.document.url),
      serverPace: this.answers.paceOf(url),
      ...this.#describe(url, task.caller),
    };
    if (!task.isAwaited) return { ...work, isBackground: true, isUnused: true };
    const state = this.answers.stateOf(url);
    if (state === 'job' || state === 'retry') return { ...work, round: 'job' };
    const earlier = this.answers.recentLike(url).filter(({ askedAt }) => askedAt < work.since - 1);
    const repeats = earlier.filter((answer) => answer.status < 400 && asksTheSame(answer, task)).length;
    const followsItself = repeats > 1 && !timer && madeAfter !== undefined && patternOf(madeAfter) === patternOf(url);
    if (!work.isAnswered && (followsItself || (isLongPoll(url) && !timer))) return this.#asLongPoll(work);
    if (timer && (timer.repeats || timer.delay >= MIN_HOUSEKEEPING_DELAY_MS) && isHousekeeping(url))
      return { ...work, round: 'poll', isBackground: !work.isForSlot || !sharesWord(url, this.#slots?.words ?? []) };
    const isTimed = !!timer && (timer.repeats || timer.delay >= MIN_POLL_DELAY_MS);
    const isRound = isTimed ? repeats > 0 || (timer.repeats && earlier.length > 1) : repeats > 1;
    // The first round that is seen gets the benefit of the doubt on a page with a slot.
    const isWorthOne = earlier.length === 1 && isAtLeast(this.level, 'slot');
    return isRound && state !== 'feed' && !isWorthOne ? { ...work, round: 'poll' } : work;
  }

  #asLongPoll(work: RequestWork): ChannelWork {
    const earlier = this.answers.like(work.url);
    const last = earlier.at(-1);
    const hasBroughtContent = !!last?.isShown && last.content !== 'empty' && this.document.progress.grewAt >= last.at;
    return {
      ...work,
      kind: 'channel',
      type: 'long-poll',
      messages: earlier.length,
      lastMessageAt: last?.at ?? work.since,
      owedSince: null,
      batches: hasBroughtContent ? { lastAt: last.at, firstDelay: 0, longestGap: last.duration } : undefined,
      hasBroughtContent,
    };
  }

  #ofChannel(task: ChannelTask): ChannelWork {
    const { key: url, sent, received, lastSent, lastReceived, lastShown } = task;
    const since = (this.latest?.at ?? 0) - task.age;
    const type = task.type in CHANNEL_TYPES ? CHANNEL_TYPES[task.type as keyof typeof CHANNEL_TYPES] : 'worker';
    const batches = this.document.progress.channels.of(task.id);
    const owes = (sent > 0 && lastSent > lastReceived) || (type === 'worker' && sent > received);
    // A worker's result may take the place of a longer text, which is no growth.
    const isShown =
      type === 'worker' && lastShown === lastReceived && this.document.progress.textChangedAt >= since + lastShown;
    const described = this.#describe(url, task.caller);
    return {
      ...described,
      kind: 'channel',
      type,
      label: `${task.type} ${shortUrl(url)}`,
      since,
      isBackground: described.isBackground || !task.isAwaited,
      isAnswered: received > 0,
      messages: received,
      lastMessageAt: since + lastReceived,
      owedSince: owes ? since + lastSent : null,
      batches: type !== 'worker' || received > Math.max(1, sent) ? batches : undefined,
      hasBroughtContent: !!batches || isShown,
    };
  }

  /** A request that only the protocol can tell of: a script, a style sheet, a body that streams, or any without the hook. */
  #ofRecord(record: RequestRecord): Work[] {
    const { info, firstUrl: url, startedAt, respondedAt, response } = record;
    const { progress } = this.document;
    const kind = workKindOf(info);
    if (!kind || (kind === 'data' && this.#requestedUrls.has(url))) return [];
    const described = this.#describe(url);
    const label = `${info.resourceType} ${shortUrl(url)}`;
    const work: RequestWork = { kind, label, since: startedAt, isAnswered: respondedAt !== null, ...described };
    if (kind === 'code') {
      if (!this.#isParsed) return [{ ...work, isForeign: false, isBackground: false }];
      // A script that names a callback, or that is asked for after the page is up, stands in for data.
      const isData = info.resourceType === 'script' && (JSONP.test(url) || startedAt > progress.phaseAt);
      const isOwnCdn = this.latest?.sample.blockingOrigins.some((origin) => url.startsWith(`${origin}/`));
      const isBackgroundCode = work.isBackground && work.isForeign;
      const isForeignCode = work.isForeign && (isBackgroundCode || !isOwnCdn || JSONP.test(url) || isTracker(url));
      return [{ ...work, kind: isData ? 'data' : kind, isForeign: isForeignCode, isBackground: isBackgroundCode }];
    }
    const answer = this.answers.all.findLast(({ key }) => key === url);
    if (!answer) return [work];
    if (answer.body !== 'stream') return [];
    // A body that is read as it comes is followed for as long as it brings content.
    const hasGrown = progress.grewAt >= answer.at && progress.grewAt > progress.firstSampleAt;
    if (response?.mimeType !== 'text/event-stream') return [{ ...work, since: hasGrown ? progress.grewAt : startedAt }];
    const batches = { lastAt: progress.grewAt, firstDelay: progress.grewAt - startedAt, longestGap: 0 };
    const stream: ChannelWork = {
      ...work,
      kind: 'channel',
      type: 'stream',
      messages: hasGrown ? 1 : 0,
      lastMessageAt: answer.at,
      owedSince: null,
      batches: hasGrown ? batches : undefined,
      hasBroughtContent: hasGrown,
    };
    return [stream];
  }

  /** A job that the page has asked after more than once. However it arranges its next round, that is waited for. */
  #jobs(): Work[] {
    return this.answers.series.flatMap((series): Work[] => {
      const [first] = series;
      const [previous, last] = series.slice(-2);
      if (!first || !previous || !last || previous.content !== last.content) return [];
      const gap = last.askedAt - previous.at;
      const isPolled = gap >= MIN_POLL_DELAY_MS / 2 && asksTheSame(previous, last);
      if (!isPolled || this.answers.stateOf(last.key) !== 'job' || this.#describe(last.key).isBackground) return [];
      const delay = last.at + 2 * gap + LATE_ROUND_MS - first.at;
      return [{ kind: 'job', label: `a job at ${shortUrl(last.key)} that is not done`, since: first.at, delay }];
    });
  }

  #failures(): Work[] {
    const { requests } = this.document.progress;
    const matters = (url: string, status: number): boolean => {
      const { isBackground: isNoise, isForeign: foreign } = this.#describe(url);
      if (isNoise || isTracker(url)) return false;
      // Pages expect some refusals, such as a 401 for a visitor who is not signed in.
      const isFault = isTransient(status) || (status === 403 && !foreign);
      return isAtLeast(this.level, 'expecting') || (isFault && !isHousekeeping(url));
    };
    const labels: string[] = [];
    for (const { key: url, status } of this.answers.failures) {
      const record = requests.latestFor(url);
      if (!matters(url, status) || (record && wasRefused(record))) continue;
      const reason = status > 0 ? `status ${status}` : ((record && faultOf(record)) ?? 'no usable answer');
      labels.push(`${record?.info.resourceType ?? 'request'} ${shortUrl(url)} failed (${reason})`);
    }
    for (const record of requests.failures.values()) {
      const { info, firstUrl, finalResponse } = record;
      const isScript = info.resourceType === 'script';
      // The hook tells of data, and knows whether anything waited for it.
      if (wasRefused(record) || (!isScript && this.latest?.sample.tasks)) continue;
      if (matters(firstUrl, isScript ? 0 : (finalResponse?.status ?? 0)))
        labels.push(`${info.resourceType} ${shortUrl(firstUrl)} failed (${faultOf(record)})`);
    }
    return labels.map((label) => ({ kind: 'fault', label, since: 0 }));
  }
}
