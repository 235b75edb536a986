import { BusyEndpointError, DisconnectedError, DraglineError, messageOf } from '../base/index.ts';

const DEFAULT_BUSY_TIMEOUT_MS = 300_000;
/** An endpoint that was left alone this long past its next try had no caller waiting, so its period starts over. */
const MAX_LAPSE_MS = 60_000;

/** What follows a failed start of a source. */
export interface FailedStart {
  error: unknown;
  retryIn: number;
  /** Whether callers should go on waiting for the source. */
  isBusy: boolean;
}

/** Times how long a source's endpoint has been saying that it is busy. */
export class BusyPeriod {
  #since: number | null = null;
  #nextTryAt = 0;

  constructor(private readonly timeout = DEFAULT_BUSY_TIMEOUT_MS) {}

  end(): void {
    this.#since = null;
  }

  /** Takes in a failed start, after which the source would otherwise pause for `backoff` milliseconds. */
  onFailure(error: unknown, backoff: number, now = performance.now()): FailedStart {
    // A service under load also drops connections and times out, which does not end the wait for it.
    const isTransient = error instanceof DraglineError && error.retryable;
    if (!isTransient || now > this.#nextTryAt + MAX_LAPSE_MS) this.end();
    if (error instanceof BusyEndpointError) this.#since ??= now;
    if (this.#since === null) return { error, retryIn: backoff, isBusy: false };

    const asked = (error instanceof BusyEndpointError && error.retryAfter) || 0;
    const remaining = this.#since + this.timeout - now;
    const isBusy = remaining > 0 && asked <= remaining;
    // The last try is made when the time is up. No answer keeps a source out of use for longer than a whole period.
    const retryIn = isBusy
      ? Math.max(asked, Math.min(backoff, Math.ceil(remaining)))
      : Math.max(backoff, Math.min(asked, DEFAULT_BUSY_TIMEOUT_MS));
    this.#nextTryAt = now + retryIn;
    if (isBusy) return { error, retryIn, isBusy };
    const message = `${messageOf(error)} The pool waits at most ${this.timeout / 1000} s for a busy endpoint (busyTimeout).`;
    return { error: new DisconnectedError(message, { cause: error }), retryIn, isBusy };
  }
}
