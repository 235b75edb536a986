import { redactText } from './redact.ts';

/** What every error constructor accepts beside its message. */
export interface DraglineErrorOptions {
  /** The error that led to this one. */
  cause?: unknown;
  /** Overrides the class's default for {@link DraglineError.retryable}. */
  retryable?: boolean;
}

/** The base of every error that Dragline throws. Messages never hold a token or a password. */
export class DraglineError extends Error {
  /** The name of the error's class, such as `TimeoutError`. */
  override readonly name: string = 'DraglineError';
  /** A stable identifier of the kind of failure. */
  readonly code: string = 'DRAGLINE';
  /** Whether the same work may succeed when it is tried again, perhaps on another browser. */
  readonly retryable: boolean;

  /** Creates an error. `options` can give its cause, and say whether it is retryable. */
  constructor(message: string, options: DraglineErrorOptions = {}) {
    super(redactText(message), options.cause === undefined ? undefined : { cause: options.cause });
    this.retryable = options.retryable ?? new.target.retryableByDefault;
  }

  protected static readonly retryableByDefault: boolean = false;
}

/** A call reached its deadline. */
export class TimeoutError extends DraglineError {
  override readonly name: string = 'TimeoutError';
  override readonly code: string = 'TIMEOUT';
  protected static override readonly retryableByDefault: boolean = true;
}

/** Why a navigation gave no document, or why a document went away under a call. */
export type NavigationFailure =
  | 'dns'
  | 'connection'
  | 'tls'
  | 'proxy'
  | 'proxy-auth'
  | 'redirect-loop'
  | 'not-found'
  | 'refused'
  | 'interrupted'
  | 'no-document'
  | 'other';

const TRANSIENT_FAILURES: readonly NavigationFailure[] = ['connection', 'proxy', 'interrupted', 'other'];

/** A navigation gave no document, or the document went away under a call. An HTTP status is never this error. */
export class NavigationError extends DraglineError {
  override readonly name: string = 'NavigationError';
  override readonly code: string = 'NAVIGATION';
  /** The kind of failure, the same on every browser. */
  readonly reason: NavigationFailure;

  constructor(message: string, options: DraglineErrorOptions & { reason?: NavigationFailure } = {}) {
    const reason = options.reason ?? 'other';
    super(message, { retryable: TRANSIENT_FAILURES.includes(reason), ...options });
    this.reason = reason;
  }
}

/** A page that a site shows in place of its content: a challenge, a CAPTCHA, a block page or a rate limit. */
export interface Interstitial {
  /** A `challenge` may clear by itself; a `captcha` needs a person; `blocked` and `rate-limit` are refusals. */
  kind: 'challenge' | 'captcha' | 'blocked' | 'rate-limit';
  /** The service whose page it is, or `null` if it was recognised only by general signs. */
  vendor: string | null;
  /** The signs by which the page was recognised. */
  evidence: string[];
}

/** The site showed a challenge, a CAPTCHA or a refusal in place of the content. */
export class BlockedError extends DraglineError {
  override readonly name: string = 'BlockedError';
  override readonly code: string = 'BLOCKED';
  protected static override readonly retryableByDefault: boolean = true;
  /** The page that the site showed, or `null` if the error was made without one. */
  readonly interstitial: Interstitial | null;

  constructor(message: string, options: DraglineErrorOptions & { interstitial?: Interstitial } = {}) {
    super(message, options);
    this.interstitial = options.interstitial ?? null;
  }
}

/** The site asked for fewer requests. */
export class RateLimitError extends DraglineError {
  override readonly name: string = 'RateLimitError';
  override readonly code: string = 'RATE_LIMIT';
  protected static override readonly retryableByDefault: boolean = true;
  /** How long the site asked to wait, in milliseconds, or `null` if it did not say. */
  readonly retryAfter: number | null;

  constructor(message: string, options: DraglineErrorOptions & { retryAfter?: number | null } = {}) {
    super(message, options);
    this.retryAfter = options.retryAfter ?? null;
  }
}

/** Why a handle no longer leads to its node. */
export type StaleReason = 'detached' | 'navigated' | 'swapped' | 'closed' | 'disposed';

/** A handle's node is gone. */
export class StaleNodeError extends DraglineError {
  override readonly name: string = 'StaleNodeError';
  override readonly code: string = 'STALE_NODE';
  /** What happened to the node. */
  readonly reason: StaleReason;

  constructor(message: string, options: DraglineErrorOptions & { reason?: StaleReason } = {}) {
    super(message, options);
    this.reason = options.reason ?? 'detached';
  }
}

/** Nothing matched a selector that had to match. */
export class ElementNotFoundError extends DraglineError {
  override readonly name: string = 'ElementNotFoundError';
  override readonly code: string = 'ELEMENT_NOT_FOUND';
}

/** An element was found but cannot take the action: it is hidden, disabled, covered or of the wrong kind. */
export class NotActionableError extends DraglineError {
  override readonly name: string = 'NotActionableError';
  override readonly code: string = 'NOT_ACTIONABLE';
}

/** A selector cannot be parsed. */
export class InvalidSelectorError extends DraglineError {
  override readonly name: string = 'InvalidSelectorError';
  override readonly code: string = 'INVALID_SELECTOR';
}

/** An argument or an option is wrong. */
export class InvalidArgumentError extends DraglineError {
  override readonly name: string = 'InvalidArgumentError';
  override readonly code: string = 'INVALID_ARGUMENT';
}

/** A script threw in the page. */
export class EvaluationError extends DraglineError {
  override readonly name: string = 'EvaluationError';
  override readonly code: string = 'EVALUATION';
}

/** The process that rendered the page died. */
export class PageCrashedError extends DraglineError {
  override readonly name: string = 'PageCrashedError';
  override readonly code: string = 'PAGE_CRASHED';
  protected static override readonly retryableByDefault: boolean = true;
}

/** The browser cannot be reached, or the page or browser was closed. */
export class DisconnectedError extends DraglineError {
  override readonly name: string = 'DisconnectedError';
  override readonly code: string = 'DISCONNECTED';
  protected static override readonly retryableByDefault: boolean = true;
}

/** No browser was found, or it did not start. */
export class LaunchError extends DraglineError {
  override readonly name: string = 'LaunchError';
  override readonly code: string = 'LAUNCH';
}

/** This browser or protocol cannot do what was asked. */
export class UnsupportedError extends DraglineError {
  override readonly name: string = 'UnsupportedError';
  override readonly code: string = 'UNSUPPORTED';
}

/** A documented limit on size, depth or rate was exceeded. */
export class LimitError extends DraglineError {
  override readonly name: string = 'LimitError';
  override readonly code: string = 'LIMIT';
}

/** The browser refused a command, for a reason that has no better type. */
export class ProtocolError extends DraglineError {
  override readonly name: string = 'ProtocolError';
  override readonly code: string = 'PROTOCOL';
}

/** The message of anything that was thrown. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** For a promise whose failure changes nothing, such as a clean-up in a tab that may be gone. */
export function ignore(): void {}

/** Reports a failure that no caller is waiting for. */
export function warn(message: string): void {
  process.emitWarning(message, 'DraglineWarning');
}
