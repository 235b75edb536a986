import type { Deadline } from '../base/index.ts';

/** How one caller gets through. */
export interface Ticket {
  /** Milliseconds until it may, as things stand. */
  delay(): number;
  /** Records that it has. */
  admit(): void;
}

/** Lets callers through in order, each when its turn is due. One that gives up costs the others nothing. */
export class Turnstile {
  readonly #line = new Set<Ticket>();
  #timer: NodeJS.Timeout | undefined;

  get length(): number {
    return this.#line.size;
  }

  pass(ticket: Ticket, deadline: Deadline): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#line.size === 0 && ticket.delay() <= 0) return resolve(ticket.admit());
      const entry: Ticket = { delay: () => ticket.delay(), admit: () => (stopWatching(), resolve(ticket.admit())) };
      const stopWatching = deadline.watch((reason) => {
        stopWatching();
        this.#line.delete(entry);
        reject(reason);
        this.#advance();
      });
      if (this.#line.add(entry).size === 1) this.#advance();
    });
  }

  /** Each turn is timed from when the one before really came, so a stalled process does not let a burst through. */
  #advance(): void {
    clearTimeout(this.#timer);
    for (const entry of this.#line) {
      const delay = entry.delay();
      if (delay > 0) return void (this.#timer = setTimeout(() => this.#advance(), Math.min(Math.ceil(delay), 2 ** 30)));
      this.#line.delete(entry);
      entry.admit();
    }
  }
}
