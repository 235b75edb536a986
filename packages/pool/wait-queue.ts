import { type Deadline, MAX_TIMER_MS } from '../base/index.ts';

/** How one caller gets through. */
export interface Turn {
  /** Milliseconds until it may, as things stand. */
  delay(): number;
  /** Records that it has. */
  admit(): void;
}

/** Calls back no sooner than `delay`, unless that is more than a timer can hold. So `check` must look at the time again. */
export function wakeAfter(delay: number, check: () => void): NodeJS.Timeout {
  return setTimeout(check, Math.min(Math.ceil(delay), MAX_TIMER_MS));
}

/** Lets callers through in order, each when its turn is due. One that gives up costs the others nothing. */
export class WaitQueue {
  readonly #waiting = new Set<Turn>();
  #timer: NodeJS.Timeout | undefined;

  get length(): number {
    return this.#waiting.size;
  }

  wait(turn: Turn, deadline: Deadline): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.size === 0 && turn.delay() <= 0) return resolve(turn.admit());
      const admit = (): void => {
        stopWatching();
        resolve(turn.admit());
      };
      const entry: Turn = { delay: turn.delay, admit };
      const stopWatching = deadline.watch((reason) => {
        stopWatching();
        this.#waiting.delete(entry);
        reject(reason);
        this.#advance();
      });
      if (this.#waiting.add(entry).size === 1) this.#advance();
    });
  }

  /** Each turn is timed from when the one before really came, so a stalled process does not let a burst through. */
  #advance(): void {
    clearTimeout(this.#timer);
    for (const entry of this.#waiting) {
      const delay = entry.delay();
      if (delay > 0) {
        this.#timer = wakeAfter(delay, () => this.#advance());
        return;
      }
      this.#waiting.delete(entry);
      entry.admit();
    }
  }
}
