import type { Link } from '../model/crawl-run.ts';
import type { LinkOptions } from '../model/options.ts';
import { normalizeUrl } from '../model/urls.ts';
import type { PageLinks } from './page-links.ts';

/** The URLs that one run of a handler enqueues, with what all of the page's links to each say about it. */
export class FoundLinks {
  /** By address. The first options given for an address hold. */
  readonly #links = new Map<string, Link>();
  readonly #signOutKeys = new Set<string>();
  #hasExamined = false;

  constructor(private readonly respectsNofollow: boolean) {}

  get links(): Link[] {
    const links = [...this.#links.values()];
    if (this.#signOutKeys.size === 0) return links;
    return links.map((link) => (this.#signOutKeys.has(normalizeUrl(link.url)) ? { ...link, saysSignOut: true } : link));
  }

  /** Whether there are URLs, and the page's links have not been read. */
  get hasUnexamined(): boolean {
    return this.#links.size > 0 && !this.#hasExamined;
  }

  /** Takes note of the links whose words sign out. One such link is enough, whatever the others to its address say. */
  examine({ links }: PageLinks): void {
    this.#hasExamined = true;
    for (const { url, saysSignOut } of links) if (saysSignOut) this.#signOutKeys.add(normalizeUrl(url));
  }

  /** Adds URLs that the handler chose itself, which `nofollow` does not hold back. */
  addGiven(urls: URL[], options: LinkOptions): void {
    for (const url of urls) this.#add({ ...options, url });
  }

  /** Adds URLs of the page's links. One link without `nofollow` is enough to follow its address. */
  addFromPage(urls: URL[], options: LinkOptions, page: PageLinks): void {
    this.examine(page);
    if (!this.respectsNofollow) return this.addGiven(urls, options);
    const keysOf = (isNofollow: boolean): Set<string> =>
      new Set(page.links.filter((link) => link.isNofollow === isNofollow).map(({ url }) => normalizeUrl(url)));
    const [refused, offered] = [keysOf(true), keysOf(false)];
    for (const url of urls) {
      const key = normalizeUrl(url);
      this.#add({ ...options, url, isNofollow: page.isNofollow || (refused.has(key) && !offered.has(key)) });
    }
  }

  #add(link: Link): void {
    const earlier = this.#links.get(link.url.href);
    if (!earlier || (earlier.isNofollow && !link.isNofollow)) this.#links.set(link.url.href, link);
  }
}
