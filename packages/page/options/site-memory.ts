import { BoundedMap, checkOptions, is } from '../../base/index.ts';

interface WorkHistory {
  /** How many pages in a row waited for the request in full, and had no answer. */
  pages: number;
  /** How many pages have relied on that since. */
  uses: number;
}

const PAGES_TO_LEARN = 3;
/** One page in this many waits in full again, so that a server which has begun to answer is noticed. */
const RECHECK_EVERY_PAGES = 10;
const MAX_REQUESTS_PER_SITE = 64;

/**
 * Remembers, for each site, the requests that are never answered in time, so that later pages wait less for them. Pages
 * that share one use what the others have learned.
 */
export class SiteMemory {
  readonly #sites: BoundedMap<string, BoundedMap<string, WorkHistory>>;

  /** It remembers `maxSites` sites, 500 by default, and then forgets the one that was used least recently. */
  constructor(options: { maxSites?: number } = {}) {
    checkOptions('new SiteMemory', options, { maxSites: is.positiveCount });
    this.#sites = new BoundedMap(options.maxSites ?? 500);
  }

  /** How many sites it remembers. */
  get size(): number {
    return this.#sites.size;
  }

  /** Forgets everything. */
  clear(): void {
    this.#sites.clear();
  }

  /** @internal Whether one more page may take it that a request will go unanswered. Each page asks once. */
  expectsNoAnswer(origin: string, request: string): boolean {
    const history = this.#sites.get(origin)?.get(request);
    return !!history && history.pages >= PAGES_TO_LEARN && ++history.uses % RECHECK_EVERY_PAGES !== 0;
  }

  /** @internal A page waited for a request in full, and had no answer. */
  noteUnanswered(origin: string, request: string): void {
    const requests = this.#sites.get(origin) ?? new BoundedMap<string, WorkHistory>(MAX_REQUESTS_PER_SITE);
    this.#sites.setAsNewest(origin, requests);
    const { pages = 0, uses = 0 } = requests.get(request) ?? {};
    requests.setAsNewest(request, { pages: pages + 1, uses });
  }

  /** @internal One answer undoes all that was learned of a request. */
  noteAnswered(origin: string, request: string): void {
    this.#sites.get(origin)?.delete(request);
  }
}
