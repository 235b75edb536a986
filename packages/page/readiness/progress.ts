import type { Looks, PageTask, Sample } from '../../injected/index.ts';
import type { Interstitial } from '../../protocol/index.ts';
import type { RequestRecord } from '../tab/request-record.ts';
import { isTracker, patternOf, siteOf, workKindOf } from './requests.ts';

/** How a wait for a page went. */
export interface Readiness {
  /** `false` if time ran out first. */
  settled: boolean;
  /** Milliseconds from the start of the call. */
  elapsed: number;
  /** The work that was still open when time ran out. */
  pending: string[];
  /** The work that was given up on, because it was unlikely to change the content. */
  ignored: string[];
}

const MOST_KEYS = 500;
const isUnfinished = (looks: Looks | null): boolean => looks === 'empty' || looks === 'busy';

/** What one document has shown so far: when it grew, and which work ran without adding anything. */
export class Progress {
  /** The last verdict, while nothing has happened that could overturn it. */
  settled: Readiness | null = null;
  /** The HTML that came with that verdict, where it did, and when. */
  settledHtml: { html: string; at: number } | null = null;
  interstitial: Interstitial | null = null;
  /** The count of mutations at which the interstitial was looked for. */
  judgedMutations = -1;
  looks: Looks | null = null;
  phaseAt = performance.now();
  progressAt = this.phaseAt;
  grewAt = this.phaseAt;
  /** When a script or data was last asked for. */
  requestedAt = -Infinity;
  /** Whether it has been waited for or acted on. Only how a page first loads says something of its site. */
  isPastLoading = false;
  /** When a script, and when a data request, last ended. */
  readonly lastEnded = { code: -Infinity, data: -Infinity };
  /** Work that was given up on, or that only ever changes what is there already. */
  readonly noise = new Set<string>();
  /** Sites that the page took scripts or styles from before it was parsed: its own, under another name. */
  readonly codeSites = new Set<string>();
  #mostText = -1;
  #mostElements = -1;
  #last: Sample | null = null;
  #mutationsAtProgress = 0;
  #runsAtProgress = new Map<string, number>();
  #generations = new Map<string, number>();
  #arrivals: string[] = [];
  #endedNoise = '';

  onRequest(request: RequestRecord): void {
    if (!workKindOf(request.info)) return;
    request.generation = this.#generations.get(patternOf(request.firstUrl)) ?? 0;
    this.settled = null;
    this.requestedAt = request.startedAt;
  }

  onRequestEnd(request: RequestRecord): void {
    const kind = workKindOf(request.info);
    if (!kind) return;
    const pattern = patternOf(request.firstUrl);
    if (this.#generations.size >= MOST_KEYS) this.#generations.clear();
    this.#generations.set(pattern, Math.max(this.#generations.get(pattern) ?? 0, request.generation + 1));
    if (kind === 'code' && !request.failure && !this.#last && !isTracker(request.firstUrl))
      this.codeSites.add(siteOf(request.firstUrl));
    if (request.failure || request.info.resourceType === 'stylesheet') return;
    this.lastEnded[kind] = performance.now();
    if (this.noise.has(pattern)) this.#endedNoise = pattern;
    const isNews = request.generation === 0 && !this.noise.has(pattern);
    if (isNews && this.#arrivals.length < MOST_KEYS) this.#arrivals.push(request.firstUrl);
  }

  /** Starts over after input or a script, which may replace the content with less of it. */
  restart(): void {
    this.settled = null;
    this.isPastLoading = true;
    this.phaseAt = this.progressAt = performance.now();
    this.#mostText = this.#mostElements = -1;
    this.#generations.clear();
  }

  /** Takes in a sample. Growth is measured against the most there has been, so a carousel or a clock never counts. */
  observe(sample: Sample, now: number): void {
    const tasks = sample.tasks ?? [];
    const hasFilledIn = isUnfinished(this.looks) && !isUnfinished(sample.looks);
    const grew = sample.textLength > this.#mostText || sample.elementCount > this.#mostElements;
    const unread = new Set(tasks.filter(({ kind }) => kind === 'unread').map(({ key }) => key));
    const hasArrived = this.#arrivals.splice(0).some((url) => !unread.has(url));
    if (this.#mostText < 0 || this.#last?.parse === 'loading' || (grew && hasFilledIn)) this.phaseAt = now;
    if (grew) {
      this.grewAt = now;
      // What was given up on as a long poll was only slow, if content came of it.
      if (this.#mostText >= 0) this.noise.delete(this.#endedNoise);
      this.#generations.clear();
    }
    if (grew || hasArrived) {
      this.progressAt = now;
      this.#mutationsAtProgress = sample.mutations;
      this.#runsAtProgress = new Map(tasks.map(({ key, runs }) => [key, runs]));
    } else if (sample.mutations > this.#mutationsAtProgress && !isUnfinished(sample.looks)) this.#noteTickers(tasks);
    this.#mostText = Math.max(this.#mostText, sample.textLength);
    this.#mostElements = Math.max(this.#mostElements, sample.elementCount);
    this.looks = sample.looks;
    this.#endedNoise = '';
    this.#last = sample;
  }

  /** How many times a timer has run since the last progress. */
  fruitlessRuns({ key, runs }: PageTask): number {
    if (this.noise.has(key)) return Infinity;
    // A timer that was not armed at the last progress starts its count now: its earlier runs may have been fruitful.
    if (!this.#runsAtProgress.has(key) && this.#runsAtProgress.size < MOST_KEYS) this.#runsAtProgress.set(key, runs);
    return runs - (this.#runsAtProgress.get(key) ?? 0);
  }

  markAsNoise(key: string): void {
    if (this.noise.size < MOST_KEYS) this.noise.add(key);
  }

  /** The page changed and did not grow: a timer that ran meanwhile and is armed again is a clock or a carousel. */
  #noteTickers(tasks: PageTask[]): void {
    for (const task of tasks) {
      const repeats = task.kind === 'interval' || (task.kind === 'timer' && task.delay >= 10);
      if (repeats && this.fruitlessRuns(task) > 0) this.markAsNoise(task.key);
    }
  }
}
