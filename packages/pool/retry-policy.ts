import {
  backoffMs,
  BlockedError,
  DisconnectedError,
  DraglineError,
  PageCrashedError,
  RateLimitError,
  TimeoutError,
} from '../base/index.ts';

/** A failed attempt at a task. */
export interface Failure {
  /** What the attempt threw. */
  error: unknown;
  /** The number of the attempt, counted from 1. */
  attempt: number;
  /** What the earlier attempts threw, oldest first. */
  earlier: readonly unknown[];
  /** Whether the page's renderer or browser died during the attempt, whichever error the task then threw. */
  isBrowserLost: boolean;
}

/** What follows a failed attempt at a task. */
export interface RetryDecision {
  /**
   * `fail` gives up. `retry` runs the task again on any page, `move` prefers another browser, and `rotate` takes a
   * fresh context on the next source or proxy.
   */
  action: 'fail' | 'retry' | 'move' | 'rotate';
  /** The milliseconds to wait before the next attempt. */
  delay?: number;
  /** The reason that the `retry` event reports. The default is the action. */
  reason?: string;
}

/** Decides what follows a failed attempt. */
export type RetryPolicy = (failure: Failure) => RetryDecision | Promise<RetryDecision>;

const MAX_ATTEMPTS = 5;
const MAX_RETRY_AFTER_MS = 300_000;
const FAIL: RetryDecision = { action: 'fail' };

/**
 * Decides by the kind of error whether to retry, for five attempts at most. A mistake of the caller's is never retried.
 */
export function defaultRetryPolicy({ error, attempt, earlier, isBrowserLost }: Failure): RetryDecision {
  const isAlike = (other: unknown): boolean =>
    other instanceof Error && error instanceof Error && other.name === error.name;
  const alike = earlier.filter(isAlike).length;
  if (attempt >= MAX_ATTEMPTS) return FAIL;
  if (error instanceof PageCrashedError) return { action: 'move', reason: 'crash' };
  if (isBrowserLost || (error instanceof DisconnectedError && error.retryable)) {
    return { action: 'move', delay: backoffMs(alike + 1, 100) - 100, reason: 'disconnected' };
  }
  if (error instanceof BlockedError) return alike < 2 ? { action: 'rotate', reason: 'blocked' } : FAIL;
  if (error instanceof RateLimitError) {
    const delay = error.retryAfter ?? backoffMs(alike + 1, 2000);
    return alike < 3 && delay <= MAX_RETRY_AFTER_MS ? { action: 'retry', delay, reason: 'rate-limit' } : FAIL;
  }
  if (!(error instanceof DraglineError) || !error.retryable) return FAIL;
  if (error instanceof TimeoutError) return alike < 1 ? { action: 'retry', reason: 'timeout' } : FAIL;
  const action = 'reason' in error && error.reason === 'proxy' ? 'rotate' : 'retry';
  return alike < 2 ? { action, delay: backoffMs(alike + 1, 250), reason: 'network' } : FAIL;
}
