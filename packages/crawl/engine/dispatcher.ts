import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf, withoutCredentials } from '../../base/index.ts';
import type { Completeness } from '../../extract/index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { causeOf, isFatal } from '../model/job-errors.ts';
import type { Job, Outcome } from '../model/queue.ts';
import type { LogEntry } from '../model/status.ts';
import { interruptionFailure, mustRunAlone } from '../policy/interruptions.ts';
import { outcomeOf } from '../policy/retries.ts';
import type { Frontier } from './frontier.ts';
import type { JobRunner } from './job-runner.ts';

const DEFAULT_CONCURRENCY = 4;
const POLL_INTERVAL_MS = 50;
/** A worker that has had no job for a while asks less often, so that a hundred idle ones do not keep Redis busy. */
const IDLE_POLL_INTERVAL_MS = 250;
const IDLE_AFTER_MS = 5000;

/** What a dispatcher asks of its crawler, and tells it. */
export interface DispatcherOwner {
  isRunning(): boolean;
  onPageDone(completeness: Completeness): void;
  /** An error that would fail every page alike. */
  onFatal(error: unknown): void;
  log(level: LogEntry['level'], event: LogEntry['event'], details: Partial<LogEntry>): void;
}

/** Claims jobs while there is room for them, and tells the queue how each one ended. */
export class Dispatcher {
  isPaused = false;
  concurrency: number;
  readonly #jobs = new Set<Promise<void>>();
  #adding = 0;
  /** How often the queue's server has gone away or come back. */
  #outageEvents = 0;
  #wake = (): void => {};

  constructor(
    private readonly crawl: CrawlRun,
    private readonly frontier: Frontier,
    private readonly owner: DispatcherOwner,
  ) {
    this.concurrency = crawl.options.concurrency ?? DEFAULT_CONCURRENCY;
  }

  /** Starts jobs until the crawl is over or is stopped. Some may still be under way then. */
  async run(runner: JobRunner): Promise<void> {
    const { queue, options } = this.crawl;
    let claimedAt = performance.now();
    let mayBeWaitingUnseen = true;
    while (this.owner.isRunning()) {
      const woken = new Promise<void>((resolve) => (this.#wake = resolve));
      await this.frontier.refresh();
      const hasRoom = !this.isPaused && this.#jobs.size < this.concurrency;
      const job = hasRoom ? await queue.claim(options.maxPages ?? Infinity) : null;
      if (job) {
        await this.#start(runner, job);
        claimedAt = performance.now();
        mayBeWaitingUnseen = false;
        continue;
      }
      const isAtRest = hasRoom && this.#jobs.size + this.#adding === 0;
      if (isAtRest && (await this.frontier.isExhausted()) && this.#adding === 0) return;
      const isIdle = performance.now() - claimedAt > IDLE_AFTER_MS;
      if (isIdle && isAtRest && mayBeWaitingUnseen) {
        mayBeWaitingUnseen = false;
        await this.#explainWait();
      }
      const timer = setTimeout(
        this.#wake,
        isIdle && queue.leaseMs !== undefined ? IDLE_POLL_INTERVAL_MS : POLL_INTERVAL_MS,
      );
      await woken;
      clearTimeout(timer);
    }
  }

  /** Resolves once the jobs that are under way have been settled. */
  async awaitJobs(): Promise<void> {
    await Promise.all(this.#jobs);
  }

  /** Keeps the crawl from ending while URLs are being added. */
  async whileAdding<T>(add: () => Promise<T>): Promise<T> {
    this.#adding++;
    try {
      return await add();
    } finally {
      this.#adding--;
      this.#wake();
    }
  }

  /** Has the loop look again at once, after something that it depends on has changed. */
  wake(): void {
    this.#wake();
  }

  noteOutage(): void {
    this.#outageEvents++;
  }

  /** A pause that an earlier run was asked for still holds, and a crawl that starts with one would look hung. */
  async #explainWait(): Promise<void> {
    const { queued, active } = await this.frontier.counts();
    if (queued === 0 || active > 0) return;
    this.crawl.warn(
      `${queued} URL(s) are waiting for a retry or for their host's turn. A host may ask for a pause of up to an hour.`,
    );
  }

  async #start(runner: JobRunner, job: Job): Promise<void> {
    if (mustRunAlone(job)) await this.awaitJobs();
    const running: Promise<void> = this.#runJob(runner, job)
      .catch((error: unknown) => this.owner.onFatal(error))
      .finally(() => {
        this.#jobs.delete(running);
        this.#wake();
      });
    this.#jobs.add(running);
    // Jobs that are skipped without any I/O would otherwise hold the event loop.
    await (mustRunAlone(job) ? running : nextTurn());
  }

  async #runJob(runner: JobRunner, job: Job): Promise<void> {
    const givenUp = interruptionFailure(job);
    if (givenUp)
      return this.#endWith(job, givenUp, {
        state: 'failed',
        cause: givenUp.kind,
        error: givenUp.message,
        isAttempt: false,
      });
    const startedAt = performance.now();
    const outageEvents = this.#outageEvents;
    let completeness: Completeness;
    try {
      completeness = await runner.run(job);
    } catch (error) {
      const outcome = await this.#outcomeAfter(job, error, outageEvents !== this.#outageEvents);
      return this.#endWith(job, error, await this.#onceArchived(runner, job, outcome));
    }
    await this.crawl.queue.settle(job, { state: 'done' });
    this.owner.onPageDone(completeness);
    const warning = completeness.doubts.length > 0 ? completeness : undefined;
    const elapsed = Math.round(performance.now() - startedAt);
    this.owner.log(warning ? 'warn' : 'info', 'done', { ...subjectOf(job), elapsed, ...warning });
  }

  async #outcomeAfter(job: Job, error: unknown, hadOutage: boolean): Promise<Outcome> {
    if (isFatal(error) && !this.crawl.signal.aborted) this.owner.onFatal(error);
    // The page's time may have run out while it waited for the queue.
    if (hadOutage && causeOf(error) === 'timeout') return { state: 'queued', delay: 0, isAttempt: false };
    // A try that the death of the process cut short uses up none of the page's retries.
    return outcomeOf(this.crawl, { ...job, attempt: job.attempt - (job.interruptions ?? 0) }, error);
  }

  /** A job whose responses cannot be archived goes back to the queue, and stops the crawl. */
  async #onceArchived({ archive }: JobRunner, job: Job, outcome: Outcome): Promise<Outcome> {
    try {
      await archive?.writeOutcome(job, outcome);
      return outcome;
    } catch (error) {
      this.owner.onFatal(error);
      return { state: 'queued', delay: 0, isAttempt: false };
    }
  }

  /** Settles a job that gave no page. */
  async #endWith(job: Job, error: unknown, outcome: Outcome): Promise<void> {
    await this.crawl.queue.settle(job, outcome);
    const failure = { ...subjectOf(job), cause: causeOf(error), error: messageOf(error) };
    if (outcome.state === 'skipped') this.owner.log('info', 'skipped', { ...subjectOf(job), cause: outcome.cause });
    else if (outcome.state === 'failed') this.owner.log('error', 'failed', failure);
    else if (outcome.state === 'queued' && outcome.isAttempt)
      this.owner.log('warn', 'retry', { ...failure, delay: Math.round(outcome.delay) });
  }
}

function subjectOf({ request, attempt }: Job): Pick<LogEntry, 'url' | 'attempt'> {
  return { url: withoutCredentials(request.url), attempt };
}
