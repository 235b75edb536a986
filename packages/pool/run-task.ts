import pRetry from 'p-retry';
import { Deadline, RateLimitError, TimeoutError } from '../base/index.ts';
import type { SpiderPage } from '../page/index.ts';
import type { TabRequest } from './dispatcher.ts';
import { hostOf } from './host-limiter.ts';
import { type PoolParts, PageLease } from './lease.ts';
import type { RetryPolicy } from './retry-policy.ts';

/** What a task is told beside its page. */
export interface TaskContext {
  /** The number of this attempt, counted from 1. A task may run more than once. */
  attempt: number;
  /** Aborts when this attempt's time is up, or the caller gives up. */
  signal: AbortSignal;
}

/** The options of one task. */
export interface RunOptions {
  /**
   * The milliseconds that each attempt may take, from when it has its page. The default is the pool's `taskTimeout`.
   */
  timeout?: number;
  /** Aborts the task, whether it is waiting for a page or running. */
  signal?: AbortSignal;
  /** Where the task will go. It then waits for that host's turn in the queue, and not while holding a page. */
  url?: string | URL;
  /** Replaces the pool's retry policy. With `false`, the task is never retried. */
  retry?: RetryPolicy | false;
}

/** Carries whatever a task threw through p-retry, which has opinions of its own about some errors. */
class FailedAttempt extends Error {
  constructor(
    readonly error: unknown,
    readonly lease: PageLease | undefined,
    readonly isBrowserLost: boolean,
    readonly isOverrun: boolean,
  ) {
    super('An attempt failed.');
  }
}

/** Runs a task until it succeeds or the policy gives up. */
export async function runTask<T>(
  pool: PoolParts,
  task: (page: SpiderPage, context: TaskContext) => T | Promise<T>,
  { timeout, signal, url, retry }: RunOptions & { timeout: number; retry: RetryPolicy | false },
): Promise<T> {
  const earlier: unknown[] = [];
  const waiting = new Deadline('run', Infinity, signal);
  let request: TabRequest = { host: hostOf(url) };
  let rotation: string | undefined;

  const attemptOnce = async (attempt: number): Promise<T> => {
    const over = new AbortController();
    let lease: PageLease | undefined;
    try {
      lease = new PageLease(await pool.dispatcher.request(request, waiting), pool, false);
      if (rotation && request.leaving)
        pool.emit('rotate', { from: request.leaving.sourceId, to: lease.place.sourceId, reason: rotation });
      const limit = new Deadline('The task', timeout, signal);
      limit.explain = () => 'Its page was closed. Raise taskTimeout if it needs longer.';
      const { page } = lease;
      const value = await limit.race((async () => task(page, { attempt, signal: over.signal }))());
      void lease.release();
      return value;
    } catch (error) {
      const isOverrun = error instanceof TimeoutError && error.message.startsWith('The task');
      const failed = new FailedAttempt(error, lease, lease?.isBrowserLost ?? false, isOverrun);
      over.abort(error);
      void lease?.end(!(error instanceof TimeoutError) && !signal?.aborted);
      throw failed;
    }
  };

  const prepareRetry = async (failed: FailedAttempt, attempt: number): Promise<boolean> => {
    const { error, lease, isBrowserLost, isOverrun } = failed;
    const host = lease?.answeringHost ?? lease?.host ?? request.host;
    // A task that overran may still be running, and must not run twice at once.
    if (!retry || signal?.aborted || (isOverrun && !isBrowserLost)) return false;
    const decision = await retry({ error, attempt, earlier: [...earlier], isBrowserLost });
    const { action, delay = 0, reason = action } = decision;
    if (action === 'fail') return false;
    earlier.push(error);
    pool.emit('retry', { error, attempt, delay, reason });
    if (error instanceof RateLimitError && host) pool.hosts.pause(host, delay);
    const isRotation = action === 'rotate';
    rotation = action === 'retry' ? undefined : reason;
    request = {
      host: request.host,
      isReturning: true,
      isFresh: isRotation,
      needsOtherSource: isRotation,
      leaving: rotation ? lease?.place : undefined,
    };
    if (delay > 0) await waiting.sleep(delay);
    return true;
  };

  try {
    return await pRetry(attemptOnce, {
      retries: Infinity,
      minTimeout: 0,
      shouldRetry: ({ error, attemptNumber }) => error instanceof FailedAttempt && prepareRetry(error, attemptNumber),
    });
  } catch (error) {
    throw error instanceof FailedAttempt ? error.error : error;
  }
}
