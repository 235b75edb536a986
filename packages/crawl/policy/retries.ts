import { backoffMs, BlockedError, DraglineError, messageOf, RateLimitError } from '../../base/index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { causeOf, HostRateLimit, JobPostponed, JobSkipped } from '../model/job-errors.ts';
import type { Job, Outcome } from '../model/queue.ts';
import { MAX_PAUSE_MS } from './limits.ts';

export const DEFAULT_BACKOFF_MS = 1000;
const MAX_BACKOFF_MS = 300_000;
const MAX_STORED_ERROR_CHARS = 1000;
/** A rate limit is no fault of the page, so it gets this many more tries. */
const RATE_LIMIT_TRIES = 3;

/** Decides what becomes of a job that threw. After a rate limit, it also holds the host that set it. */
export async function outcomeOf({ options, queue, signal }: CrawlRun, job: Job, error: unknown): Promise<Outcome> {
  if (signal.aborted) return { state: 'queued', delay: 0, isAttempt: false };
  if (error instanceof JobSkipped) return { state: 'skipped', cause: error.message };
  if (error instanceof JobPostponed) return { state: 'queued', delay: error.delay, isAttempt: false };
  const { retries = 2, backoff = DEFAULT_BACKOFF_MS } = options;
  const message = messageOf(error).slice(0, MAX_STORED_ERROR_CHARS);
  const failed: Outcome = { state: 'failed', cause: causeOf(error), error: message };
  const delay = backoffMs(job.attempt, backoff * (1 + Math.random() / 4), MAX_BACKOFF_MS);
  if (!(error instanceof RateLimitError))
    return job.attempt <= retries && isWorthRetrying(error) ? { state: 'queued', delay, isAttempt: true } : failed;
  const pause = error.retryAfter ?? delay;
  await queue.hold(error instanceof HostRateLimit ? error.host : job.host, Math.min(pause, MAX_PAUSE_MS));
  const mayWait = pause <= MAX_PAUSE_MS && retries > 0 && job.attempt <= retries + RATE_LIMIT_TRIES;
  return mayWait ? { state: 'queued', delay: pause, isAttempt: true } : failed;
}

/** A block has been tried on other proxies by the pool. A handler's own error may come of a half-made page. */
function isWorthRetrying(error: unknown): boolean {
  return error instanceof DraglineError ? error.retryable && !(error instanceof BlockedError) : true;
}
