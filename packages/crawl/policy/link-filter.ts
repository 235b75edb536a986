import { getDomain } from 'tldts';
import { MAX_CRAWL_URL_CHARS, urlMatcher } from '../../base/index.ts';
import type { CrawlOptions } from '../model/options.ts';

export const DEFAULT_MAX_DEPTH = 500;
const MAX_SEGMENT_REPEATS = 5;

/** Which links a crawl follows. */
export class LinkFilter {
  readonly #isIncluded: (url: string) => boolean;
  readonly #isExcluded: (url: string) => boolean;

  constructor(private readonly options: CrawlOptions) {
    const { include = [], exclude = [] } = options;
    this.#isIncluded = [include].flat().length > 0 ? urlMatcher(include) : () => true;
    this.#isExcluded = urlMatcher(exclude);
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

  /** The limit that a link passes, if any. They keep a crawl out of a site that has no end. */
  limitPassedBy(url: URL, depth: number): string | null {
    if (depth > (this.options.maxDepth ?? DEFAULT_MAX_DEPTH)) return 'depth';
    if (url.href.length > MAX_CRAWL_URL_CHARS) return 'url-length';
    const counts = new Map<string, number>();
    for (const segment of url.pathname.split('/').slice(1)) counts.set(segment, (counts.get(segment) ?? 0) + 1);
    return Math.max(...counts.values()) > MAX_SEGMENT_REPEATS ? 'repeating-path' : null;
  }
}
