import { InvalidArgumentError, MAX_CRAWL_URL_CHARS, withoutCredentials } from '../../base/index.ts';
import { check } from '../model/check.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { LINK_OPTIONS, type LinkOptions, type StartUrl } from '../model/options.ts';
import type { QueuedRequest } from '../model/queue.ts';
import type { RequestKeys } from '../model/request-keys.ts';
import { crawlableUrl, keyOf, requireWebUrl } from '../model/urls.ts';
import { inBatches } from './batches.ts';

/** One start URL or many. An iterable is read as it goes, so it may be of any length. */
export type StartUrls = StartUrl | Iterable<StartUrl> | AsyncIterable<StartUrl>;

const SITEMAP = /\.(?:xml|gz)$|sitemap[^/]*\.txt$/i;

/** A sitemap's key is apart from a page's, since a link may lead to the same URL. */
export function sitemapRequest(url: URL, kind: 'sitemap' | 'robots', depth: number): QueuedRequest {
  return { key: `${kind} ${keyOf(url)}`, url: url.href, kind, depth };
}

/** The requests of start URLs, in batches. */
export async function* seedsOf(urls: StartUrls, crawl: CrawlRun): AsyncGenerator<QueuedRequest[]> {
  for await (const batch of inBatches(requestsFor(urls, crawl))) yield await withoutKnown(crawl, batch);
}

async function* requestsFor(urls: StartUrls, { keys, options }: CrawlRun): AsyncGenerator<QueuedRequest> {
  const isMany = typeof urls === 'object' && urls !== null && (Symbol.iterator in urls || Symbol.asyncIterator in urls);
  for await (const start of isMany ? urls : [urls])
    for (const request of requestsOf(start, keys, options.sitemaps ?? false)) yield request;
}

/** A start URL that is left out still gives this run its credentials and its origin. */
async function withoutKnown(
  { keys, logins, startOrigins }: CrawlRun,
  batch: QueuedRequest[],
): Promise<QueuedRequest[]> {
  await startOrigins.list(batch);
  return keys.withoutKnown(batch.map((request) => logins.forQueue(request)));
}

/** Gives the URL and the options of a start URL, and throws if either is wrong. */
export function parseStartUrl(start: StartUrl): { url: URL; link: LinkOptions } {
  const isBare = typeof start !== 'object' || start === null || start instanceof URL;
  const { url: given, ...link } = isBare ? { url: start } : start;
  if (!isBare) check('A start URL', link, LINK_OPTIONS);
  const url = requireWebUrl(given);
  if (url.href.length > MAX_CRAWL_URL_CHARS)
    throw new InvalidArgumentError(
      `A start URL is longer than ${MAX_CRAWL_URL_CHARS} characters: ${withoutCredentials(url.href).slice(0, 100)}…`,
    );
  return { url, link };
}

function requestsOf(start: StartUrl, keys: RequestKeys, withSitemaps: boolean): QueuedRequest[] {
  const { url, link } = parseStartUrl(start);
  const page = { key: keys.of(url), url: url.href, depth: 0, ...link };
  if (!withSitemaps) return [page];
  if (SITEMAP.test(url.pathname)) return [{ ...sitemapRequest(crawlableUrl(url.href) ?? url, 'sitemap', 0), ...link }];
  return [page, sitemapRequest(new URL('/robots.txt', url), 'robots', 0)];
}
