import type { CrawlRun, Link, RootedRequest } from '../model/crawl-run.ts';
import { withLogin } from '../model/logins.ts';
import type { QueuedRequest } from '../model/queue.ts';
import { DEFAULT_MAX_DEPTH, type LinkFilter } from '../policy/link-filter.ts';
import { signOutPartOf } from '../policy/sign-out.ts';

/** Queues the links that are in scope and pass no limit. It is safe to repeat, since the queue takes a key once. */
export async function follow(crawl: CrawlRun, filter: LinkFilter, links: Link[], origin: LinkOrigin): Promise<void> {
  const { root, publicOnly, depth, login } = origin;
  const tooDeep: QueuedRequest[] = [];
  const requests = links.flatMap(({ url, saysSignOut, isNofollow, ...link }): QueuedRequest[] => {
    if (!filter.covers(url, root)) {
      if (filter.limitPassedBy(url, depth) !== 'depth') crawl.leftOut.addLink(url, filter.optionAgainst(url, root));
      return [];
    }
    if (saysSignOut) filter.noteSignOut(url);
    const limit = isNofollow ? 'nofollow' : filter.limitPassedBy(url, depth);
    if (limit) crawl.onLimit(limit);
    if (limit === 'depth') noteTooDeep(crawl, url);
    const request = withLogin(
      { ...identityOf(crawl, filter, url, saysSignOut), url: url.href, depth, root, ...link },
      login,
    );
    const guarded = publicOnly ? { ...request, publicOnly } : request;
    if (limit === 'depth' && !filter.limitPassedBy(url, 0)) tooDeep.push(guarded);
    return limit ? [] : [guarded];
  });
  await crawl.addLinks(await crawl.keys.withoutKnown(requests), await crawl.keys.withoutKnown(tooDeep));
}

/** A user who has set no limit does not expect one, and a chain of next pages can well reach the default. */
function noteTooDeep(crawl: CrawlRun, url: URL): void {
  if (crawl.options.maxDepth === undefined && !crawl.leftOut.has('maxDepth'))
    crawl.warn(
      `The crawl has followed ${DEFAULT_MAX_DEPTH} links in a row, which is the default limit, and leaves out those that lead further. To go on, resume it with a higher maxDepth, or --max-depth.`,
    );
  crawl.leftOut.addLink(url, 'maxDepth');
}

/** A link that signs out is queued too, and skipped in its turn, so that it is counted once for the whole crawl. */
function identityOf(
  { keys }: CrawlRun,
  filter: LinkFilter,
  url: URL,
  saysSignOut = false,
): Pick<QueuedRequest, 'key' | 'signsOut'> {
  const key = keys.of(url);
  // Its own key stays free for a start URL, or for a later run that includes it by name.
  if (signOutPartOf(url) !== null) return { key: filter.signsOut(url) ? `sign-out ${key}` : key };
  // Here it takes its own key, so that a link with other words cannot queue it again.
  return saysSignOut ? { key, signsOut: true } : { key };
}

/** What the new requests inherit, and the depth that they get. */
type LinkOrigin = Pick<RootedRequest, 'root' | 'publicOnly' | 'depth' | 'login'>;
