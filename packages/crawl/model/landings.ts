import { BoundedMap } from '../../base/index.ts';

/** A page that many different URLs were redirected to. */
export interface Landing {
  /** The page's address, without any parameter that only says where the visitor came from. */
  url: string;
  /** How many URLs landed on it. */
  count: number;
}

/** A page may well have a few names, such as those with and without `www`. */
const MIN_COUNT = 5;
const MAX_LISTED = 10;
const MAX_RECENT_PAGES = 10_000;
const MAX_FREQUENT_PAGES = 1000;

/** Counts where redirects end. Frequent pages are kept apart, so that a flood of single redirects cannot push them out. */
export class Landings {
  readonly #recent = new BoundedMap<string, number>(MAX_RECENT_PAGES);
  readonly #frequent = new Map<string, number>();

  /** The pages that most URLs landed on, most first. */
  get top(): Landing[] {
    return this.#sorted()
      .slice(0, MAX_LISTED)
      .map(([url, count]) => ({ url, count }));
  }

  countOf(url: string): number {
    return this.#frequent.get(url) ?? this.#recent.get(url) ?? 0;
  }

  add(url: string): void {
    const count = this.countOf(url) + 1;
    if (count < MIN_COUNT) return this.#recent.setAsNewest(url, count);
    this.#recent.delete(url);
    this.#frequent.set(url, count);
    if (this.#frequent.size <= MAX_FREQUENT_PAGES) return;
    for (const [rare] of this.#sorted().slice(MAX_FREQUENT_PAGES / 2)) this.#frequent.delete(rare);
  }

  #sorted(): [string, number][] {
    return [...this.#frequent].sort(([, a], [, b]) => b - a);
  }
}
