import { MAX_TIMER_MS } from './deadline.ts';

/**
 * An abort controller that also follows other signals and a time limit, until `release()`. It stands in for
 * `AbortSignal.any`, which on Node 20 lets the garbage collector take a timeout's signal before it fires, and leaves an
 * entry on a long-lived signal for each use.
 */
export class LinkedAbort extends AbortController {
  readonly #sources: AbortSignal[];
  #timer: NodeJS.Timeout | undefined;
  readonly #follow = (): void => {
    const aborted = this.#sources.find((source) => source.aborted);
    if (aborted) this.abort(aborted.reason);
  };

  constructor(...sources: (AbortSignal | undefined)[]) {
    super();
    this.#sources = sources.filter((source) => source !== undefined);
    for (const source of this.#sources) source.addEventListener('abort', this.#follow);
    this.#follow();
  }

  /** Aborts as `AbortSignal.timeout` does, counting from now. It replaces an earlier limit, and `Infinity` lifts it. */
  setTimeLimit(milliseconds: number): void {
    clearTimeout(this.#timer);
    if (milliseconds > MAX_TIMER_MS) return;
    const expire = (): void => this.abort(new DOMException('The operation timed out.', 'TimeoutError'));
    this.#timer = setTimeout(expire, Math.ceil(milliseconds));
  }

  /** Stops the timer, and takes the listeners off the other signals. */
  release(): void {
    clearTimeout(this.#timer);
    for (const source of this.#sources) source.removeEventListener('abort', this.#follow);
  }
}
