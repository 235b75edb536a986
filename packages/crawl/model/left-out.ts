import { BoundedMap, getOrCreate, redactUrl } from '../../base/index.ts';

/**
 * What can leave something out of a crawl, and what is counted for it:
 *
 * - `save`: the pages that match no pattern.
 * - `rows`: the pages that have no row.
 * - `require`: the pages or rows that lack a value.
 * - `as`: the texts that did not convert.
 * - `content`: the pages of whose words `mainOnly` or a handler's `exclude` left none.
 * - `follow`: the pages that were searched, if one of the selectors has found a link on none of them.
 * - `scope`, `exclude`, `include` and `maxDepth`: the links that were not followed.
 */
export type LeftOutCause =
  'save' | 'rows' | 'require' | 'as' | 'content' | 'follow' | 'scope' | 'exclude' | 'include' | 'maxDepth';

/** How much one option has left out. */
export interface LeftOut {
  /** How many pages, rows, values or links it was. */
  count: number;
  /** The URL of the first such page or link. */
  example: string;
  /** What is the matter with that page, unless its URL says it all. */
  reason?: string;
}

/** What a handler has left out of one page. */
export type PageOmission = Omit<LeftOut, 'example'> & { cause: LeftOutCause };

/** A link that is on every page counts once, as long as fewer than this many others come between two sightings. */
const MAX_RECENT_LINKS = 2000;
const MAX_SELECTORS = 100;

/** Counts what the options of one run have left out. */
export class LeftOutTally {
  readonly #counts = new Map<LeftOutCause, LeftOut>();
  readonly #recentLinks = new BoundedMap<string, true>(MAX_RECENT_LINKS);
  /** For each selector of `follow`, the pages on which it found nothing, or `null` once it has found a link. */
  readonly #misses = new BoundedMap<string, LeftOut | null>(MAX_SELECTORS);

  get current(): Partial<Record<LeftOutCause, LeftOut>> {
    const follow = [...this.#misses.values()].find((pages) => pages !== null);
    return structuredClone({ ...Object.fromEntries(this.#counts), ...(follow && { follow }) });
  }

  has(cause: LeftOutCause): boolean {
    return this.#counts.has(cause);
  }

  add(url: string, { cause, count, reason }: PageOmission): void {
    const first = (): LeftOut => ({ count: 0, example: redactUrl(url), ...(reason && { reason }) });
    getOrCreate(this.#counts, cause, first).count += count;
  }

  addLink(url: URL, cause: LeftOutCause): void {
    const key = `${cause} ${url.href}`;
    if (!this.#recentLinks.has(key)) this.add(url.href, { cause, count: 1 });
    this.#recentLinks.setAsNewest(key, true);
  }

  /** Notes whether a selector of `follow` has found a link on a page. */
  addSearch(url: string, selector: string, hasFound: boolean): void {
    const known = this.#misses.get(selector);
    const first = { example: redactUrl(url), reason: `no link to another page matches ${JSON.stringify(selector)}` };
    const count = (known?.count ?? 0) + 1;
    this.#misses.set(selector, hasFound || known === null ? null : { ...(known ?? first), count });
  }
}
