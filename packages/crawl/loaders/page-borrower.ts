import { BlockedError, messageOf } from '../../base/index.ts';
import {
  type BrowserPool,
  defaultRetryPolicy,
  type PoolEvents,
  type RetryPolicy,
  type SpiderPage,
  type TaskContext,
} from '../../index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { JobPostponed } from '../model/job-errors.ts';

// The queue retries with back-off. The pool does only what the queue cannot: another browser, or another proxy.
const retry: RetryPolicy = (failure) =>
  failure.isBrowserLost || failure.error instanceof BlockedError ? defaultRetryPolicy(failure) : { action: 'fail' };

interface Loan {
  abort: AbortController;
  hasPage: boolean;
}

/** Borrows a crawl's pages from its pool. It tells of a hosted browser that is busy, for which `stop()` does not wait. */
export class PageBorrower {
  readonly #loans = new Set<Loan>();
  readonly #busySources = new Set<string>();

  constructor(
    private readonly crawl: CrawlRun,
    private readonly pool: BrowserPool,
  ) {}

  /** Runs a task on a page, for `timeout` milliseconds from when it has one. */
  async run<T>(task: (page: SpiderPage, context: TaskContext) => Promise<T>, timeout: number): Promise<T> {
    this.crawl.signal.throwIfAborted();
    const loan: Loan = { abort: new AbortController(), hasPage: false };
    const attempt = (page: SpiderPage, context: TaskContext): Promise<T> => {
      loan.hasPage = true;
      return task(page, context).finally(() => (loan.hasPage = false));
    };
    if (this.#loans.size === 0) this.#listen();
    this.#loans.add(loan);
    try {
      this.#giveUpWaitsIfStopping();
      return await this.pool.run(attempt, { retry, signal: loan.abort.signal, timeout });
    } finally {
      this.#loans.delete(loan);
      // The pool may be the user's, and outlive the crawl.
      if (this.#loans.size === 0) this.#stopListening();
    }
  }

  #listen(): void {
    this.pool.on('launchfailed', this.#onLaunchFailed).on('launch', this.#onLaunch);
    this.crawl.signal.addEventListener('abort', this.#onAbort);
    this.crawl.stopping.addEventListener('abort', this.#giveUpWaitsIfStopping);
  }

  #stopListening(): void {
    this.pool.off('launchfailed', this.#onLaunchFailed).off('launch', this.#onLaunch);
    this.crawl.signal.removeEventListener('abort', this.#onAbort);
    this.crawl.stopping.removeEventListener('abort', this.#giveUpWaitsIfStopping);
  }

  readonly #onLaunchFailed = ({ source, error, isBusy }: PoolEvents['launchfailed'][0]): void => {
    if (!isBusy) return;
    const isNew = !this.#busySources.has(source);
    this.#busySources.add(source);
    if (isNew) this.crawl.warn(`The browser of ${source} is busy, and the crawl waits for it. ${messageOf(error)}`);
    this.#giveUpWaitsIfStopping();
  };

  readonly #onLaunch = ({ source }: PoolEvents['launch'][0]): void => void this.#busySources.delete(source);

  readonly #onAbort = (): void => {
    for (const { abort } of this.#loans) abort.abort(this.crawl.signal.reason);
  };

  readonly #giveUpWaitsIfStopping = (): void => {
    if (!this.crawl.stopping.aborted) return;
    if (!this.pool.stats().sources.some(({ failures }) => failures > 0)) return;
    for (const { abort, hasPage } of this.#loans) if (!hasPage) abort.abort(new JobPostponed(0));
  };
}
