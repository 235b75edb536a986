import { getDomain } from 'tldts';
import { BoundedMap, MAX_CRAWL_URL_CHARS } from '../../base/index.ts';
import type { CrawlOptions } from '../model/options.ts';
import type { RequestKeys } from '../model/request-keys.ts';
import { addressMatcher } from '../model/urls.ts';
import { neighboursOf, signOutPartOf } from './sign-out.ts';

export const DEFAULT_MAX_DEPTH = 500;
const MAX_SEGMENT_REPEATS = 5;
const MAX_SIGN_OUT_LINKS = 1000;

/** Which links a crawl follows. */
export class LinkFilter {
  readonly #isIncluded: (url: string) => boolean;
  readonly #isExcluded: (url: string) => boolean;
  /** The keys of addresses that only a link's words gave away. The queue may have them already from a link without any. */
  readonly #signOutKeys = new BoundedMap<string, true>(MAX_SIGN_OUT_LINKS);

  constructor(
    private readonly options: CrawlOptions,
    private readonly keys: RequestKeys,
  ) {
    const { include = [], exclude = [] } = options;
    this.#isIncluded = [include].flat().length > 0 ? addressMatcher(include) : () => true;
    this.#isExcluded = addressMatcher(exclude);
  }

  /** Whether a URL is on the site of the start URL whose origin is `root`. */
  isOnSite(url: URL, root: string): boolean {
    const { scope = 'host' } = this.options;
    const siteOf = ({ origin, host, hostname }: URL): string => {
      if (scope === 'domain') return getDomain(hostname, { allowPrivateDomains: true }) ?? hostname;
      return scope === 'origin' ? origin : host;
    };
    return scope === 'any' || siteOf(url) === siteOf(new URL(root));
  }

  excludes(url: URL): boolean {
    return this.#isExcluded(url.href);
  }

  /** Whether a link is on the site, included, and not excluded. */
  covers(url: URL, root: string): boolean {
    return this.isOnSite(url, root) && this.#isIncluded(url.href) && !this.excludes(url);
  }

  /** The option that a link which is not covered is left out by. */
  optionAgainst(url: URL, root: string): 'scope' | 'exclude' | 'include' {
    if (!this.isOnSite(url, root)) return 'scope';
    return this.excludes(url) ? 'exclude' : 'include';
  }

  /** Notes that the words of a link to this address are the command to sign out. */
  noteSignOut(url: URL): void {
    this.#signOutKeys.setAsNewest(this.keys.of(url), true);
  }

  /** Whether opening a URL would sign out, by its address or a link's words, and no pattern of `include` names it. */
  signsOut(url: URL, saysSoInWords = false): boolean {
    const isKnown = saysSoInWords || signOutPartOf(url) !== null || this.#signOutKeys.has(this.keys.of(url));
    if (!isKnown) return false;
    const patterns = [this.options.include ?? []].flat().map((pattern) => addressMatcher(pattern));
    return !patterns.some((matches) => matches(url.href) && !neighboursOf(url).every((other) => matches(other)));
  }

  /** The limit that a link passes, if any. They keep a crawl out of a site that has no end. */
  limitPassedBy(url: URL, depth: number): string | null {
    if (depth > (this.options.maxDepth ?? DEFAULT_MAX_DEPTH)) return 'depth';
    if (url.href.length > MAX_CRAWL_URL_CHARS) return 'url-length';
    const counts = new Map<string, number>();
    for (const segment of url.pathname.split('/').slice(1)) counts.set(segment, (counts.get(segment) ?? 0) + 1);
    return Math.max(...counts.values()) > MAX_SEGMENT_REPEATS ? 'repeating-path' : null;
  }
}
