import { DraglineError, InvalidArgumentError, TimeoutError } from './errors.ts';
import { show } from './validate.ts';

/** The options of every call that talks to a browser. */
export interface CallOptions {
  /** Milliseconds until the call fails with `TimeoutError`; `Infinity` for no limit. */
  timeout?: number;
  /** Aborts the call, which then rejects with the signal's reason. */
  signal?: AbortSignal;
}

/** The time limit of a call that was given none. */
export const DEFAULT_TIMEOUT_MS = 30_000;
/** The longest delay that `setTimeout` takes. */
export const MAX_TIMER_MS = 2 ** 31 - 1;

/** The longest pause that a caller can ask for, such as a quiet time or a held click. */
export const MAX_ASKED_PAUSE_MS = 2 ** 30;

/** The time limit and abort signal of one public call, passed down to everything that the call waits for. */
export class Deadline {
  /** Says what the call is waiting for, to complete the message of its `TimeoutError`. */
  explain: (() => string) | undefined;
  readonly #startedAt = performance.now();

  constructor(
    /** What is being tried, as in `goto https://example.com`. */
    readonly label: string,
    /** The call's whole time limit, in milliseconds. */
    readonly timeout: number,
    /** The caller's abort signal, if one was given. */
    readonly signal?: AbortSignal,
  ) {}

  /** Checks a caller's options and starts the clock. */
  static from(label: string, options: CallOptions | undefined, defaultTimeout: number = DEFAULT_TIMEOUT_MS): Deadline {
    const { timeout = defaultTimeout, signal } = options ?? {};
    if (typeof timeout !== 'number' || !(timeout >= 0)) {
      throw new InvalidArgumentError(`${label}: timeout must be 0 or more milliseconds, got ${show(timeout)}.`);
    }
    if (signal !== undefined && !(signal instanceof AbortSignal)) {
      throw new InvalidArgumentError(`${label}: signal must be an AbortSignal, got ${show(signal)}.`);
    }
    signal?.throwIfAborted();
    return new Deadline(label, timeout, signal);
  }

  /** Milliseconds since the call began. */
  get elapsed(): number {
    return performance.now() - this.#startedAt;
  }

  /** Milliseconds left, never negative. */
  get remaining(): number {
    return Math.max(0, this.timeout - this.elapsed);
  }

  /** A deadline for one step of this call: it ends after `timeout`, or with the call if that is sooner. */
  within(timeout: number): Deadline {
    return timeout >= this.remaining ? this : new Deadline(this.label, timeout, this.signal);
  }

  /** The error that this call ends with when its time is up. */
  timeoutError(): TimeoutError {
    const detail = this.explain?.() ?? 'The browser did not answer; the page may be busy.';
    return new TimeoutError(`${this.label} timed out after ${Math.round(this.timeout)} ms. ${detail}`);
  }

  /** Throws if the call was aborted or its time is up. */
  check(): void {
    this.signal?.throwIfAborted();
    if (this.remaining === 0) throw this.timeoutError();
  }

  /** Calls `fail` when time is up or the signal aborts. Returns the function that stops watching. */
  watch(fail: (reason: unknown) => void): () => void {
    const { signal, remaining } = this;
    const abort = (): void => fail(signal?.reason);
    let timer: NodeJS.Timeout | undefined;
    if (signal?.aborted) timer = setTimeout(abort);
    else if (remaining <= MAX_TIMER_MS) timer = setTimeout(() => fail(this.timeoutError()), Math.ceil(remaining));
    signal?.addEventListener('abort', abort, { once: true });
    return () => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    };
  }

  /** Waits for a promise, but rejects as soon as time is up or the signal aborts. */
  race<T>(promise: PromiseLike<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const stop = this.watch((reason) => {
        stop();
        reject(reason);
      });
      Promise.resolve(promise).then(resolve, reject).finally(stop);
    });
  }

  /** Pauses, unless the deadline comes first. */
  async sleep(milliseconds: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    try {
      await this.race(new Promise((resolve) => (timer = setTimeout(resolve, Math.min(milliseconds, MAX_TIMER_MS)))));
    } finally {
      clearTimeout(timer);
    }
  }
}

/**
 * Gives an error that was born in a socket or timer callback a stack that reaches the caller's line. Call it in a
 * `catch` after an `await`. It returns a copy, because one failure of a connection rejects many calls.
 */
export function withCallerStack(error: unknown): unknown {
  if (!(error instanceof DraglineError)) return error;
  const copy = new Error(error.message, 'cause' in error ? { cause: error.cause } : undefined);
  Object.assign(Object.setPrototypeOf(copy, Object.getPrototypeOf(error) as object), error);
  Error.captureStackTrace(copy, withCallerStack);
  return copy;
}

/** Whether an error says that time ran out, as opposed to a failure or to the reason of an abort. */
export function isTimeout(error: unknown, { signal }: Pick<CallOptions, 'signal'>): boolean {
  return error instanceof TimeoutError && !signal?.aborted;
}

/** Waits for work, and says whether it ended before time ran out. Any other failure stays one. */
export function finishesInTime(work: Promise<unknown>, call: Pick<CallOptions, 'signal'> = {}): Promise<boolean> {
  return work.then(() => true).catch((error: unknown) => (isTimeout(error, call) ? false : Promise.reject(error)));
}
