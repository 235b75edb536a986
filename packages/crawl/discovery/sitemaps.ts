import { LimitError, LinkedAbort } from '../../base/index.ts';
import type { CrawlRun, Link, RootedRequest } from '../model/crawl-run.ts';
import { withLogin } from '../model/logins.ts';
import { crawlableUrl } from '../model/urls.ts';
import type { PolitenessPolicy } from '../policy/politeness.ts';
import { sitemapRequest } from './seeds.ts';
import { downloadSitemap } from './sitemap-download.ts';
import { parseSitemap, type SitemapEntry } from './sitemap-parser.ts';

const MAX_INDEX_DEPTH = 4;

/** Finds and reads sitemaps. Each one is a request in the queue, so that a crawl can be resumed between them. */
export class Sitemaps {
  constructor(
    private readonly crawl: CrawlRun,
    private readonly politeness: PolitenessPolicy,
  ) {}

  /** Queues the sitemaps that a robots.txt names, or else the usual one. */
  async find(robots: RootedRequest): Promise<void> {
    const { sitemaps } = await this.politeness.robotsOf(new URL(robots.url), robots.publicOnly);
    await this.#enqueue(sitemaps.length > 0 ? sitemaps : ['/sitemap.xml'], robots);
  }

  /** Queues the sitemaps that this one lists, and yields its pages as they arrive, with a root to follow them under. */
  async *read(sitemap: RootedRequest): AsyncGenerator<{ links: Link[]; root: string }> {
    const { root, label, data } = sitemap;
    for await (const entries of this.#entriesOf(sitemap)) {
      const nested = entries.filter(({ isSitemap }) => isSitemap).map((entry) => entry.url);
      await this.#enqueue(nested, sitemap);
      const pages = entries.flatMap((entry) => (entry.isSitemap ? [] : (crawlableUrl(entry.url) ?? [])));
      const links = pages.map((page) => ({ url: page, label, data }));
      yield { links, root };
      // A site that has moved to or from its `www` name lists its pages under the new one.
      const otherRoot = root.includes('//www.') ? root.replace('//www.', '//') : root.replace('//', '//www.');
      if (URL.canParse(otherRoot)) yield { links, root: otherRoot };
    }
  }

  async *#entriesOf(sitemap: RootedRequest): AsyncGenerator<SitemapEntry[]> {
    const stop = new LinkedAbort(this.crawl.signal);
    try {
      const { url, body, contentType } = await downloadSitemap(this.crawl, this.politeness, sitemap, stop);
      yield* parseSitemap(url, body, contentType);
    } finally {
      // A body that was left unread would keep its connection.
      stop.abort();
      stop.release();
    }
  }

  async #enqueue(listed: string[], from: RootedRequest): Promise<void> {
    const { url: base, root, publicOnly, depth, label, data, login } = from;
    const urls = listed.flatMap((address) => crawlableUrl(address, base) ?? []);
    if (urls.length > 0 && depth >= MAX_INDEX_DEPTH)
      throw new LimitError(`The sitemap ${base} passes the limit of ${MAX_INDEX_DEPTH} levels.`);
    const inherited = { root, publicOnly, label, data };
    const requests = urls.map((url) => ({ ...sitemapRequest(url, 'sitemap', depth + 1), ...inherited }));
    await this.crawl.queue.add(requests.map((request) => withLogin(request, login)));
  }
}
