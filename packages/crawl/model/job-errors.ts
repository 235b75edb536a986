import {
  DisconnectedError,
  DraglineError,
  InvalidSelectorError,
  LaunchError,
  NavigationError,
  RateLimitError,
  UnsupportedError,
} from '../../base/index.ts';
import { QueueError, SinkError, SinkValidationError } from './errors.ts';

/** Ends a job that is not to be fetched, which is no failure. Its message is the stored cause. */
export class JobSkipped extends Error {}

/** Ends a job whose host's turn is too far off to hold a page for. */
export class JobPostponed extends Error {
  constructor(
    readonly delay: number,
    message = 'The host is not ready.',
  ) {
    super(message);
  }
}

/** A rate limit, with the host that set it. After a redirect, that is not the host of the job. */
export class HostRateLimit extends RateLimitError {
  constructor(
    readonly host: string,
    limit: RateLimitError,
  ) {
    super(limit.message, { retryAfter: limit.retryAfter, cause: limit });
  }
}

/** A failure that the crawler itself found. */
export class JobFailure extends DraglineError {
  constructor(
    readonly kind: string,
    message: string,
    retryable: boolean,
  ) {
    super(message, { retryable });
  }
}

/** An error status at the end of a redirect that is not permanent. It may say nothing about the page that was asked for. */
export class RedirectedFailure extends JobFailure {}

export function statusFailure(status: number, url: string, isPermanent = true): JobFailure {
  const isRetryable = status >= 500 || status === 408 || status === 429;
  return new (isPermanent ? JobFailure : RedirectedFailure)(
    `http-${status}`,
    `${url} answered with status ${status}.`,
    isRetryable,
  );
}

/** Whether an error would fail every page alike, and so stops the crawl. */
export function isFatal(error: unknown): boolean {
  if (error instanceof SinkError) return !(error instanceof SinkValidationError);
  const fatalTypes = [QueueError, LaunchError, DisconnectedError, InvalidSelectorError, UnsupportedError];
  return fatalTypes.some((type) => error instanceof type);
}

/** A short name for the kind of a failure. Queues store it, so it must not change. */
export function causeOf(error: unknown): string {
  if (error instanceof JobFailure) return error.kind;
  if (error instanceof NavigationError) return error.reason === 'other' ? 'network' : error.reason;
  if (error instanceof SinkValidationError) return 'invalid-record';
  return error instanceof DraglineError ? error.code.toLowerCase().replaceAll('_', '-') : 'handler';
}

/** Whether a failure to fetch says that the host is in trouble, or has had enough of us. */
export function isHostFailure(error: unknown): boolean {
  return error instanceof RateLimitError || /^(?:http-5\d\d|connection|network|timeout|blocked)$/.test(causeOf(error));
}
