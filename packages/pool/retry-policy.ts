import {
  BlockedError,
  DisconnectedError,
  DraglineError,
  PageCrashedError,
  RateLimitError,
  TimeoutError,
} from '../base/index.ts';

/** A failed attempt at a task. */
export interface Failure {
  error: unknown;
  /** From 1. */
  attempt: number;
  /** The errors of the attempts before. */
  earlier: readonly unknown[];
  /** Whether the page's renderer or browser died meanwhile, whatever the task made of that. */
  isBrowserLost: boolean;
}

/** `retry` takes any page; `move` prefers another browser; `rotate` takes a fresh context on the next source or proxy. */
export interface RetryDecision {
  action: 'fail' | 'retry' | 'move' | 'rotate';
  /** Milliseconds to wait first. */
  delay?: number;
  /** For the `retry` event. */
  reason?: string;
}

/** Decides what follows a failed attempt. */
export type RetryPolicy = (failure: Failure) => RetryDecision | Promise<RetryDecision>;

const MAX_ATTEMPTS = 5;
const MAX_RETRY_AFTER_MS = 300_000;
const FAIL: RetryDecision = { action: 'fail' };

/** Retries by kind of error, five attempts at most. What is the caller's own mistake is never retried. */
export function defaultRetryPolicy({ error, attempt, earlier, isBrowserLost }: Failure): RetryDecision {
  const alike = earlier.filter(
    (each) => each instanceof Error && error instanceof Error && each.name === error.name,
  ).length;
  if (attempt >= MAX_ATTEMPTS) return FAIL;
  if (error instanceof PageCrashedError) return { action: 'move', reason: 'crash' };
  if (isBrowserLost || (error instanceof DisconnectedError && error.retryable)) {
    return { action: 'move', delay: 100 * (2 ** alike - 1), reason: 'disconnected' };
  }
  if (error instanceof BlockedError) return alike < 2 ? { action: 'rotate', reason: 'blocked' } : FAIL;
  if (error instanceof RateLimitError) {
    const delay = error.retryAfter ?? 2000 * 2 ** alike;
    return alike < 3 && delay <= MAX_RETRY_AFTER_MS ? { action: 'retry', delay, reason: 'rate-limit' } : FAIL;
  }
  if (!(error instanceof DraglineError) || !error.retryable) return FAIL;
  if (error instanceof TimeoutError) return alike < 1 ? { action: 'retry', reason: 'timeout' } : FAIL;
  const action = 'reason' in error && error.reason === 'proxy' ? 'rotate' : 'retry';
  return alike < 2 ? { action, delay: 250 * 2 ** alike, reason: 'network' } : FAIL;
}
