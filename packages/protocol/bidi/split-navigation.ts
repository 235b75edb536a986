/**
 * When a page ends its load just as it is being left, Firefox credits that load to the new navigation, and goes on with
 * it under a second id. The command that began it is then answered late or, after a network error, never.
 */
export class SplitNavigation {
  #uncommittedId: string | null = null;
  #stage: 'whole' | 'ended early' | 'begun again' = 'whole';
  #onCommit: ((id: string | null) => void) | undefined;

  /** Returns whether this is a new navigation, and not the second half of one. */
  noteStart(id: string | null): boolean {
    this.#stage = this.#stage === 'ended early' ? 'begun again' : 'whole';
    this.#uncommittedId = id;
    return this.#stage === 'whole';
  }

  noteLoad(id: string | null): void {
    if (id !== null && id === this.#uncommittedId) this.#stage = 'ended early';
  }

  noteCommit(id: string | null): void {
    if (this.#stage !== 'whole') this.#onCommit?.(id);
    this.#uncommittedId = null;
    this.#stage = 'whole';
  }

  /** Gives the second id once a split navigation commits. It stays pending otherwise, and a later call replaces it. */
  commit(): Promise<string | null> {
    return new Promise((resolve) => (this.#onCommit = resolve));
  }
}
