import { EventEmitter, setMaxListeners } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import { DEFAULT_TIMEOUT_MS, ignore, InvalidArgumentError, messageOf, withoutCredentials } from '../../base/index.ts';
import type { Completeness } from '../../extract/index.ts';
import { BrowserPool, type PoolOptions } from '../../index.ts';
import { seedsOf, type StartUrls } from '../discovery/seeds.ts';
import { check, shape } from '../model/check.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { causeOf, isFatal } from '../model/job-errors.ts';
import { Logins } from '../model/logins.ts';
import { CONCURRENCY, CRAWL_OPTIONS, type CrawlOptions, MAX_CONCURRENCY } from '../model/options.ts';
import type { CrawlQueue, DeadLetter, Job, Outcome } from '../model/queue.ts';
import { LocalValues } from '../model/shared-values.ts';
import { type CrawlRecord, healthOf, type Receipt, type SinkHealth } from '../model/sink.ts';
import type { CrawlStatus, LogEntry } from '../model/status.ts';
import { outcomeOf } from '../policy/retries.ts';
import { SqliteQueue } from '../storage/sqlite-queue.ts';
import { EmptyFields } from './empty-fields.ts';
import { JobRunner } from './job-runner.ts';

/** The events of a `Crawler`. */
export interface CrawlerEvents {
  /** A record is in the sink, for the first time. */
  record: [record: CrawlRecord, receipt: Receipt | undefined];
  /** Something happened that belongs in a log. */
  log: [entry: LogEntry];
}

const POLL_INTERVAL_MS = 50;

/** Turns start URLs into records, politely, and so that it can be stopped and resumed at any moment. */
export class Crawler extends EventEmitter<CrawlerEvents> {
  readonly #options: CrawlOptions;
  readonly #queue: CrawlQueue;
  readonly #shared: CrawlRun;
  readonly #jobs = new Set<Promise<void>>();
  readonly #abort = new AbortController();
  readonly #stopping = new AbortController();
  readonly #limits: Record<string, number> = {};
  readonly #emptyFields = new EmptyFields();
  #state: CrawlStatus['state'] = 'idle';
  #isPaused = false;
  #concurrency: number;
  #running: Promise<unknown> | undefined;
  #fatal: { error: unknown } | undefined;
  #adding = 0;
  #wake = (): void => {};
  #totals = { pages: 0, records: 0, unsettled: 0, inDoubt: 0, startedAt: 0, endedAt: 0 };

  /** Creates a crawler, which fetches nothing until `run()` is called. */
  constructor(options: CrawlOptions) {
    super();
    check('new Crawler', options, CRAWL_OPTIONS);
    this.#options = { ...options };
    this.#queue = options.queue ?? new SqliteQueue();
    this.#concurrency = options.concurrency ?? 4;
    setMaxListeners(0, this.#abort.signal);
    this.#shared = {
      options: this.#options,
      queue: this.#queue,
      shared: this.#queue.shared ?? new LocalValues(),
      logins: new Logins(),
      signal: this.#abort.signal,
      stopping: this.#stopping.signal,
      onRecord: (record, receipt) => this.#onRecord(record, receipt),
      onLimit: (limit) => (this.#limits[limit] = (this.#limits[limit] ?? 0) + 1),
      onCircuitOpen: (host, delay) => this.#log('warn', 'circuit-open', { host, delay }),
      warn: (message) => this.#warn(message),
    };
  }

  /** Crawls until nothing is left, `maxPages` are done, or `stop()`. A crawler runs once; a new one resumes its queue. */
  async run(urls: StartUrls = [], options: { signal?: AbortSignal } = {}): Promise<CrawlStatus> {
    check('run', options, z.strictObject({ signal: z.instanceof(AbortSignal).optional() }));
    if (this.#state !== 'idle')
      throw new InvalidArgumentError('run: a crawler runs once. To resume, make another over the same queue.');
    const { signal } = options;
    signal?.throwIfAborted();
    const onAbort = (): void => this.#fail(signal?.reason);
    signal?.addEventListener('abort', onAbort);
    this.#state = 'running';
    try {
      this.#running = this.#crawl(urls);
      await this.#running;
    } finally {
      signal?.removeEventListener('abort', onAbort);
    }
    return this.status();
  }

  /** Adds start URLs, also while it runs, and says how many were new. */
  async add(urls: StartUrls): Promise<number> {
    let added = 0;
    this.#adding++;
    try {
      for await (const batch of seedsOf(urls, this.#options.sitemaps ?? false)) {
        added += await this.#queue.add(batch.map((request) => this.#shared.logins.forQueue(request)));
        // Lets signals and the control server in during a long list.
        await nextTurn();
        if (this.#state === 'stopping') break;
      }
      return added;
    } finally {
      this.#adding--;
      this.#wake();
    }
  }

  /** Starts no more pages until `resume()`. Those under way finish. */
  pause(): void {
    if (!this.#isPaused) this.#log('info', 'pause');
    this.#isPaused = true;
  }

  /** Starts pages again after `pause()`. */
  resume(): void {
    if (this.#isPaused) this.#log('info', 'resume');
    this.#isPaused = false;
    this.#wake();
  }

  /**
   * Starts no more pages, and gives those under way `timeout` to finish, which is 30 seconds by default. Those that do
   * not finish go back to the queue.
   */
  async stop(options: { timeout?: number } = {}): Promise<void> {
    check('stop', options, z.strictObject({ timeout: shape.duration.optional() }));
    if (this.#state === 'running') this.#state = 'stopping';
    if (!this.#running) return;
    this.#stopping.abort();
    this.#wake();
    const timer = setTimeout(() => this.#abort.abort(), options.timeout ?? DEFAULT_TIMEOUT_MS);
    await this.#running.catch(ignore);
    clearTimeout(timer);
  }

  /** Changes how many pages this process has open at once. */
  setConcurrency(concurrency: number): void {
    check('setConcurrency', concurrency, CONCURRENCY);
    this.#concurrency = concurrency;
    this.#wake();
  }

  /** Says where the crawl stands. */
  async status(): Promise<CrawlStatus> {
    const { pages, records, unsettled, inDoubt, startedAt, endedAt } = this.#totals;
    const elapsed = startedAt && (endedAt || performance.now()) - startedAt;
    return {
      state: this.#isPaused && this.#state === 'running' ? 'paused' : this.#state,
      ...(await this.#queue.counts()),
      concurrency: this.#concurrency,
      records,
      elapsed,
      pagesPerSecond: elapsed && (1000 * pages) / elapsed,
      unsettled,
      inDoubt,
      emptyFields: this.#emptyFields.names,
      limits: { ...this.#limits },
    };
  }

  /** Says whether the queue answers and the sink takes records. */
  healthCheck(): Promise<SinkHealth> {
    return healthOf(() => this.#queue.counts().then(() => this.#options.sink?.healthCheck()));
  }

  /** Lists the requests that failed for good, up to `limit`, which is 1,000 by default. */
  async deadLetters(limit?: number): Promise<DeadLetter[]> {
    check('deadLetters', limit, shape.limit(1).optional());
    return (await this.#queue.deadLetters(limit)).map((letter) => ({ ...letter, url: withoutCredentials(letter.url) }));
  }

  /** Gives every request that failed for good a new set of attempts, and says how many there were. */
  requeue(): Promise<number> {
    return this.#queue.requeue();
  }

  async #crawl(urls: StartUrls): Promise<void> {
    this.#totals.startedAt = performance.now();
    const given = this.#options.pool;
    let pool: BrowserPool | undefined;
    let runner: JobRunner | undefined;
    try {
      this.#log('info', 'start');
      pool = given instanceof BrowserPool ? given : new BrowserPool(poolOptionsOf(given));
      runner = new JobRunner(this.#shared, pool);
      await this.add(urls);
      await this.#dispatch(runner);
    } catch (error) {
      this.#fail(error);
    }
    await Promise.all(this.#jobs);
    await Promise.all([runner?.close(), pool !== given && pool?.close()]);
    this.#totals.endedAt = performance.now();
    this.#state = this.#state === 'stopping' ? 'stopped' : 'finished';
    if (!this.#fatal) return this.#log('info', 'end', { cause: this.#state });
    this.#log('error', 'end', { cause: this.#state, error: messageOf(this.#fatal.error) });
    throw this.#fatal.error;
  }

  async #dispatch(runner: JobRunner): Promise<void> {
    const { maxPages = Infinity, keepAlive } = this.#options;
    while (this.#state === 'running') {
      const woken = new Promise<void>((resolve) => (this.#wake = resolve));
      const hasRoom = !this.#isPaused && this.#jobs.size < this.#concurrency;
      const job = hasRoom ? await this.#queue.claim(maxPages) : null;
      if (job) {
        const running: Promise<void> = this.#runJob(runner, job)
          .catch((error: unknown) => this.#fail(error))
          .finally(() => {
            this.#jobs.delete(running);
            this.#wake();
          });
        this.#jobs.add(running);
        // Jobs that are skipped without any I/O would otherwise hold the event loop.
        await nextTurn();
        continue;
      }
      if (hasRoom && this.#jobs.size + this.#adding === 0) {
        const { queued, active, done } = await this.#queue.counts();
        if (done >= maxPages || (queued + active === 0 && !keepAlive)) return;
      }
      const timer = setTimeout(this.#wake, POLL_INTERVAL_MS);
      await woken;
      clearTimeout(timer);
    }
  }

  async #runJob(runner: JobRunner, job: Job): Promise<void> {
    const startedAt = performance.now();
    const about = { url: withoutCredentials(job.request.url), attempt: job.attempt };
    let outcome: Outcome = { state: 'done' };
    let failure: { cause: string; error: string } | undefined;
    let completeness: Completeness | undefined;
    try {
      completeness = await runner.run(job);
    } catch (error) {
      if (isFatal(error) && !this.#abort.signal.aborted) this.#fail(error);
      outcome = await outcomeOf(this.#shared, job, error);
      failure = { cause: causeOf(error), error: messageOf(error) };
    }
    await this.#queue.settle(job, outcome);
    if (outcome.state === 'done') {
      this.#totals.pages++;
      const warning = completeness?.doubts.length ? completeness : undefined;
      if (warning) this.#totals[warning.settled ? 'inDoubt' : 'unsettled']++;
      const elapsed = Math.round(performance.now() - startedAt);
      this.#log(warning ? 'warn' : 'info', 'done', { ...about, elapsed, ...warning });
    } else if (outcome.state === 'skipped') this.#log('info', 'skipped', { ...about, cause: outcome.cause });
    else if (outcome.state === 'failed') this.#log('error', 'failed', { ...about, ...failure });
    else if (outcome.isAttempt) this.#log('warn', 'retry', { ...about, ...failure, delay: Math.round(outcome.delay) });
  }

  /** Stops at once. What was under way goes back to the queue. */
  #fail(error: unknown): void {
    this.#fatal ??= { error };
    if (this.#state === 'running') this.#state = 'stopping';
    this.#abort.abort(error);
    this.#wake();
  }

  #onRecord(record: CrawlRecord, receipt: Receipt | undefined): void {
    if (receipt?.status === 'duplicate') return;
    this.#totals.records++;
    this.#emptyFields.add(record.data);
    this.emit('record', record, receipt);
  }

  /** A warning must reach someone, so without a listener it goes to Node's own warnings. */
  #warn(message: string): void {
    if (this.listenerCount('log') === 0) process.emitWarning(message, 'DraglineWarning');
    this.#log('warn', 'warning', { message });
  }

  #log(level: LogEntry['level'], event: LogEntry['event'], details: Partial<LogEntry> = {}): void {
    this.emit('log', { time: new Date().toISOString(), level, event, ...details });
  }
}

/** The crawler limits its own pages, so a source has room for any concurrency unless it says otherwise. */
function poolOptionsOf({ sources = [{}], ...rest }: PoolOptions = {}): PoolOptions {
  const roomySources = sources.map((source) => ({ maxPages: MAX_CONCURRENCY, ...source }));
  return { isolation: 'shared', ...rest, sources: roomySources };
}
