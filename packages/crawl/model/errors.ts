import { DraglineError } from '../../base/index.ts';

/** A queue could not be opened, read or written. It stops the crawl, which can be resumed. */
export class QueueError extends DraglineError {
  override readonly name: string = 'QueueError';
  override readonly code: string = 'QUEUE';
}

/** A sink could not take a record. It stops the crawl, which can be resumed. */
export class SinkError extends DraglineError {
  override readonly name: string = 'SinkError';
  override readonly code: string = 'SINK';
}

/** A record does not fit the sink's schema or columns. Its page goes to the dead letters, and the crawl goes on. */
export class SinkValidationError extends SinkError {
  override readonly name: string = 'SinkValidationError';
  override readonly code: string = 'SINK_VALIDATION';
  /** What is wrong, and where in the data. */
  readonly issues: readonly { path: string; message: string }[];

  constructor(message: string, options: { issues?: SinkValidationError['issues']; cause?: unknown } = {}) {
    super(message, options);
    this.issues = options.issues ?? [];
  }
}

/** A sink's server asked for fewer records. The crawler waits, and tries again. */
export class SinkRateLimitError extends SinkError {
  override readonly name: string = 'SinkRateLimitError';
  override readonly code: string = 'SINK_RATE_LIMIT';
  protected static override readonly retryableByDefault: boolean = true;
  /** How many milliseconds the server asked to wait, or `null` if it did not say. */
  readonly retryAfter: number | null;

  constructor(message: string, options: { retryAfter?: number | null; cause?: unknown } = {}) {
    super(message, options);
    this.retryAfter = options.retryAfter ?? null;
  }
}

/** A sink's server refused the credentials. */
export class SinkAuthError extends SinkError {
  override readonly name: string = 'SinkAuthError';
  override readonly code: string = 'SINK_AUTH';
}
