import { EventEmitter, setMaxListeners } from 'node:events';
import { z } from 'zod';
import {
  checkExtraHeaders,
  DEFAULT_TIMEOUT_MS,
  ignore,
  InvalidArgumentError,
  messageOf,
  withoutCredentials,
} from '../../base/index.ts';
import { BrowserPool, type PoolOptions } from '../../index.ts';
import type { StartUrls } from '../discovery/seeds.ts';
import { check, shape } from '../model/check.ts';
import type { Change } from '../model/changes.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { Landings } from '../model/landings.ts';
import { LeftOutTally } from '../model/left-out.ts';
import { Logins } from '../model/logins.ts';
import { CONCURRENCY, CRAWL_OPTIONS, type CrawlOptions, MAX_CONCURRENCY } from '../model/options.ts';
import type { CrawlQueue, DeadLetter } from '../model/queue.ts';
import { RequestKeys } from '../model/request-keys.ts';
import { LocalValues } from '../model/shared-values.ts';
import { type CrawlRecord, healthOf, type Receipt, type SinkHealth } from '../model/sink.ts';
import { StartOrigins } from '../model/start-origins.ts';
import { updateStateOf } from '../model/update-state.ts';
import type { CrawlStatus, LogEntry } from '../model/status.ts';
import { CrawlArchive, warnOfMissingArchive } from '../stages/archive.ts';
import { SqliteQueue } from '../storage/sqlite-queue.ts';
import { Dispatcher } from './dispatcher.ts';
import { Frontier } from './frontier.ts';
import { JobRunner } from './job-runner.ts';
import { RunTotals } from './run-totals.ts';
import { checkUpdatable, CrawlUpdate } from './update.ts';

/** The events of a `Crawler`. */
export interface CrawlerEvents {
  /** A record is in the sink, for the first time or in place of an old one. */
  record: [record: CrawlRecord, receipt: Receipt | undefined];
  /** An update has added, changed or removed a record. */
  change: [change: Change];
  /** Something happened that belongs in a log. */
  log: [entry: LogEntry];
}

/** The options of `run`. */
export interface RunOptions {
  /** Ends the run at once, with the signal's reason. What is under way goes back to the queue. */
  signal?: AbortSignal;
  /**
   * Names the content of an iterable of start URLs. Of the workers of a Redis queue that give the same name, only one reads
   * all of it, so the name must change whenever the content does. An array needs none.
   */
  listId?: string;
}

const RUN_OPTIONS = z.strictObject({ signal: z.instanceof(AbortSignal), listId: shape.text }).partial();

/** Turns start URLs into records, politely, and so that it can be stopped and resumed at any moment. */
export class Crawler extends EventEmitter<CrawlerEvents> {
  readonly #options: CrawlOptions;
  readonly #queue: CrawlQueue;
  readonly #shared: CrawlRun;
  readonly #update: CrawlUpdate;
  readonly #frontier: Frontier;
  readonly #dispatcher: Dispatcher;
  readonly #abort = new AbortController();
  readonly #stopping = new AbortController();
  readonly #totals = new RunTotals();
  #state: CrawlStatus['state'] = 'idle';
  #running: Promise<unknown> | undefined;
  #fatal: { error: unknown } | undefined;
  #isQueueDown = false;
  #archive: CrawlArchive | undefined;

  /** Creates a crawler, which fetches nothing until `run()` is called. */
  constructor(options: CrawlOptions) {
    super();
    check('new Crawler', options, CRAWL_OPTIONS);
    if (options.update) checkUpdatable(options);
    checkExtraHeaders('new Crawler: startOriginHeaders', options.startOriginHeaders ?? {});
    this.#options = { ...options };
    this.#queue = options.queue ?? new SqliteQueue();
    setMaxListeners(0, this.#abort.signal);
    const shared = this.#queue.shared ?? new LocalValues();
    this.#shared = {
      options: this.#options,
      queue: this.#queue,
      shared,
      startOrigins: new StartOrigins(options, shared, (message) => this.#warn(message)),
      logins: new Logins(),
      keys: new RequestKeys(this.#queue, options, (message) => this.#warn(message)),
      landings: new Landings(),
      leftOut: new LeftOutTally(),
      signal: this.#abort.signal,
      stopping: this.#stopping.signal,
      updateId: () => this.#update.id,
      addLinks: (links, tooDeep) => this.#frontier.addLinks(links, tooDeep),
      onRecord: (record, receipt) => this.#onRecord(record, receipt),
      onLimit: (limit) => this.#totals.addLimit(limit),
      onOmission: (url, omission, doubts) => {
        const { cause, reason: message } = omission;
        this.#shared.leftOut.add(url, omission);
        this.#log(cause === 'save' || cause === 'rows' ? 'info' : 'warn', 'left-out', {
          url,
          cause,
          message,
          ...doubts,
        });
      },
      onCircuitOpen: (host, delay) => this.#log('warn', 'circuit-open', { host, delay }),
      warn: (message) => this.#warn(message),
    };
    this.#update = new CrawlUpdate(this.#shared, {
      onRead: ({ data }) => this.#totals.addData(data),
      onChange: (change) => this.emit('change', change),
    });
    this.#frontier = new Frontier(this.#shared, this.#update, () => this.#state === 'stopping');
    this.#dispatcher = new Dispatcher(this.#shared, this.#frontier, {
      isRunning: () => this.#state === 'running',
      onPageDone: (completeness) => this.#totals.addPage(completeness),
      onFatal: (error) => this.#fail(error),
      log: (level, event, details) => this.#log(level, event, details),
    });
  }

  /** @internal Says when the update that a queue has under way began, if it has one. */
  static async updateBeganAt(queue: CrawlQueue): Promise<string | undefined> {
    const state = await updateStateOf(queue);
    return state?.isDone === false ? state.began : undefined;
  }

  /** Crawls until nothing is left, `maxPages` are done, or `stop()`. A crawler runs once; a new one resumes its queue. */
  async run(urls: StartUrls = [], options: RunOptions = {}): Promise<CrawlStatus> {
    check('run', options, RUN_OPTIONS);
    if (this.#state !== 'idle')
      throw new InvalidArgumentError('run: a crawler runs once. To resume, make another over the same queue.');
    const { signal } = options;
    signal?.throwIfAborted();
    const onAbort = (): void => this.#fail(signal?.reason);
    signal?.addEventListener('abort', onAbort);
    const stopListening = this.#options.sink?.onWarning?.((message) => this.#warn(message));
    this.#state = 'running';
    try {
      this.#running = this.#crawl(urls, options.listId);
      await this.#running;
    } finally {
      signal?.removeEventListener('abort', onAbort);
      stopListening?.();
    }
    return this.status();
  }

  /** Adds start URLs, also while it runs, and says how many were new. */
  async add(urls: StartUrls): Promise<number> {
    return (await this.#dispatcher.whileAdding(() => this.#frontier.addStartUrls(urls))).added;
  }

  /** Starts no more pages until `resume()`. Those under way finish. */
  pause(): void {
    if (!this.#dispatcher.isPaused) this.#log('info', 'pause');
    this.#dispatcher.isPaused = true;
  }

  /** Starts pages again after `pause()`. */
  resume(): void {
    if (this.#dispatcher.isPaused) this.#log('info', 'resume');
    this.#dispatcher.isPaused = false;
    this.#dispatcher.wake();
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
    this.#dispatcher.wake();
    const timer = setTimeout(() => this.#abort.abort(), options.timeout ?? DEFAULT_TIMEOUT_MS);
    await this.#running.catch(ignore);
    clearTimeout(timer);
  }

  /** Changes how many pages this process has open at once. */
  setConcurrency(concurrency: number): void {
    check('setConcurrency', concurrency, CONCURRENCY);
    this.#dispatcher.concurrency = concurrency;
    this.#dispatcher.wake();
  }

  /** Says where the crawl stands. */
  async status(): Promise<CrawlStatus> {
    const totals = this.#totals.current;
    const counts = await this.#frontier.counts();
    return {
      state: (this.#dispatcher.isPaused || this.#isQueueDown) && this.#state === 'running' ? 'paused' : this.#state,
      ...counts,
      concurrency: this.#dispatcher.concurrency,
      ...totals,
      landings: this.#shared.landings.top,
      ...this.#update.status,
      leftOut: this.#shared.leftOut.current,
      ...(this.#archive && { archive: { ...this.#archive.counts } }),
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

  async #crawl(urls: StartUrls, listId: string | undefined): Promise<void> {
    this.#totals.start();
    const given = this.#options.pool;
    let pool: BrowserPool | undefined;
    let runner: JobRunner | undefined;
    let seeding: Promise<void> | undefined;
    let stopObserving: (() => void) | undefined;
    try {
      this.#log('info', 'start');
      stopObserving = this.#queue.observe?.({
        signal: this.#abort.signal,
        warn: (message) => this.#warn(message),
        onOutage: (isDown, message) => this.#onOutage(isDown, message),
      });
      // An update forgets what the runs before it have shared.
      await this.#shared.startOrigins.checkAgainstOtherRuns();
      await this.#update.open();
      pool = given instanceof BrowserPool ? given : new BrowserPool(poolOptionsOf(given));
      const { warc } = this.#options;
      if (warc !== undefined) this.#archive = new CrawlArchive(this.#shared, warc, pool.pageOptions);
      runner = new JobRunner(this.#shared, pool, this.#update.revisits, this.#archive);
      await this.#frontier.applyOptions();
      await (this.#archive?.open() ?? warnOfMissingArchive(this.#shared));
      seeding = this.#dispatcher.whileAdding(() =>
        this.#frontier.seed(urls, listId).catch((error: unknown) => this.#fail(error)),
      );
      // Where there are other workers, the pages do not wait for a long list.
      if (this.#queue.leaseMs === undefined) await seeding;
      await this.#dispatcher.run(runner);
    } catch (error) {
      this.#fail(error);
    }
    await Promise.all([seeding, this.#dispatcher.awaitJobs()]);
    await Promise.all([runner?.close(), this.#archive?.close(), pool !== given && pool?.close()]);
    // This comes last, since a run that is killed after it cannot tell the next one that the update is over.
    if (this.#state === 'running') await this.#update.finish().catch((error: unknown) => this.#fail(error));
    this.#update.close();
    stopObserving?.();
    this.#totals.end();
    this.#state = this.#state === 'stopping' ? 'stopped' : 'finished';
    if (!this.#fatal) return this.#log('info', 'end', { cause: this.#state });
    this.#log('error', 'end', { cause: this.#state, error: messageOf(this.#fatal.error) });
    throw this.#fatal.error;
  }

  /** Stops at once. What was under way goes back to the queue. */
  #fail(error: unknown): void {
    this.#fatal ??= { error };
    if (this.#state === 'running') this.#state = 'stopping';
    this.#abort.abort(error);
    this.#dispatcher.wake();
  }

  #onOutage(isDown: boolean, message: string): void {
    this.#isQueueDown = isDown;
    this.#dispatcher.noteOutage();
    this.#warn(message);
  }

  #onRecord(record: CrawlRecord, receipt: Receipt | undefined): void {
    if (receipt?.conflict) {
      this.#totals.addConflict();
      this.#log('warn', 'conflict', { url: record.sourceUrl, key: record.idempotencyKey });
    }
    if (receipt?.status === 'duplicate') return;
    this.#totals.addRecord(record.data);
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
