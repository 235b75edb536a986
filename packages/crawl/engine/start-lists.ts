import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { ignore } from '../../base/index.ts';
import type { SharedValues } from '../model/shared-values.ts';

/** The ids of the lists that have been begun and not finished, as JSON. */
const OPEN_LISTS = 'start lists';
/** A list's own value is this, or else the token of the worker that is adding it. */
const ADDED = 'added';
const POLL_INTERVAL_MS = 250;

const nameOf = (id: string): string => `start list ${id}`;

/** Records which lists of start URLs are being added, so that one worker adds each, and none is left half added unnoticed. */
export class StartLists {
  readonly #token = randomUUID();
  #renewal: NodeJS.Timeout | undefined;

  constructor(
    private readonly shared: SharedValues,
    private readonly leaseMs: number,
  ) {}

  /** Marks a list as begun, and takes it unless another worker has it. */
  async begin(id: string): Promise<void> {
    await this.#take(id);
    await this.#change((ids) => (ids.includes(id) ? ids : [...ids, id]));
  }

  /** Waits until the list is this worker's to add, and gives `false` if there is no need any more. */
  async awaitTurn(id: string, isWanted: () => boolean): Promise<boolean> {
    for (; isWanted(); await sleep(POLL_INTERVAL_MS)) {
      const value = await this.#take(id);
      if (value === ADDED || value === this.#token) return value === this.#token;
    }
    return false;
  }

  /** Marks a list as whole. One that `mayRecur` is remembered, so that no worker adds it again. */
  async finish(id: string, mayRecur: boolean): Promise<void> {
    if (mayRecur) await this.shared.swap(nameOf(id), this.#token, ADDED, Infinity);
    await this.forget([id]);
  }

  /** Lets another worker take the list at once. */
  async release(id: string): Promise<void> {
    clearInterval(this.#renewal);
    await this.shared.swap(nameOf(id), this.#token, null, 0);
  }

  /** The unfinished lists that a worker is adding, and those that nobody is. */
  async unfinished(): Promise<{ underWay: string[]; abandoned: string[] }> {
    const ids = idsIn(await this.shared.get(OPEN_LISTS));
    const values = await Promise.all(ids.map((id) => this.shared.get(nameOf(id))));
    const underWay = ids.filter((_, index) => values[index] !== null && values[index] !== ADDED);
    const unheld = ids.filter((_, index) => values[index] === null);
    // A list that was finished between the two reads has no holder either.
    const stillOpen = unheld.length > 0 ? idsIn(await this.shared.get(OPEN_LISTS)) : [];
    return { underWay, abandoned: unheld.filter((id) => stillOpen.includes(id)) };
  }

  forget(gone: string[]): Promise<void> {
    return this.#change((ids) => ids.filter((id) => !gone.includes(id)));
  }

  /** Takes the list if it is free, and gives its value. */
  async #take(id: string): Promise<string | null> {
    const name = nameOf(id);
    await this.shared.swap(name, null, this.#token, this.leaseMs);
    const value = await this.shared.get(name);
    if (value !== this.#token) return value;
    const renew = async (): Promise<boolean> =>
      (await this.shared.swap(name, this.#token, this.#token, this.leaseMs)) ||
      // It ran out during an outage.
      this.shared.swap(name, null, this.#token, this.leaseMs);
    this.#renewal ??= setInterval(() => void renew().catch(ignore), this.leaseMs / 4).unref();
    return value;
  }

  async #change(edit: (ids: string[]) => string[]): Promise<void> {
    for (;;) {
      const before = await this.shared.get(OPEN_LISTS);
      const ids = edit(idsIn(before));
      const after = ids.length > 0 ? JSON.stringify(ids) : null;
      if (after === before || (await this.shared.swap(OPEN_LISTS, before, after, Infinity))) return;
    }
  }
}

function idsIn(value: string | null): string[] {
  return JSON.parse(value ?? '[]') as string[];
}
