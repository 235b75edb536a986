/**
 * When a page ends its load just as it is being left, Firefox credits that load to the new navigation, and goes on with
 * it under a second id. The first may never have been announced. The command that began it is then answered late, with the
 * first id, or after a network error never.
 */
export class SplitNavigation {
  #uncommittedId: string | null = null;
  #committedId: string | null = null;
  #hasUnannouncedId = false;
  #stage: 'whole' | 'ended early' | 'begun again' = 'whole';
  #onCommit: ((id: string | null) => void) | undefined;

  /** Returns whether this is a new navigation, and not the second half of one. */
  noteStart(id: string | null): boolean {
    this.#stage = this.#stage === 'ended early' ? 'begun again' : 'whole';
    this.#uncommittedId = id;
    return this.#stage === 'whole';
  }

  noteLoad(id: string | null): void {
    if (id === null || id === this.#committedId) return;
    if (id === this.#uncommittedId) this.#stage = 'ended early';
    else if (this.#uncommittedId === null) this.#hasUnannouncedId = true;
  }

  noteCommit(id: string | null): void {
    if (this.#stage !== 'whole' || this.#hasUnannouncedId) this.#onCommit?.(id);
    this.#committedId = id;
    this.#uncommittedId = null;
    this.#hasUnannouncedId = false;
    this.#stage = 'whole';
  }

  /** Gives the second id once a split navigation commits. It stays pending otherwise, and a later call replaces it. */
  commit(): Promise<string | null> {
    this.#hasUnannouncedId = false;
    return new Promise((resolve) => (this.#onCommit = resolve));
  }
}
