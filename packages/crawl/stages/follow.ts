import type { CrawlRun, Link, RootedRequest } from '../model/crawl-run.ts';
import { withLogin } from '../model/logins.ts';
import type { QueuedRequest } from '../model/queue.ts';
import { normalizeUrl } from '../model/urls.ts';
import type { LinkFilter } from '../policy/link-filter.ts';

/** Queues the links that are in scope and pass no limit. It is safe to repeat, since the queue takes a key once. */
export async function follow(crawl: CrawlRun, filter: LinkFilter, links: Link[], origin: LinkOrigin): Promise<void> {
  const { root, publicOnly, depth, login } = origin;
  const tooDeep: QueuedRequest[] = [];
  const requests = links.flatMap(({ url, ...link }): QueuedRequest[] => {
    if (!filter.covers(url, root)) return [];
    const limit = filter.limitPassedBy(url, depth);
    if (limit) crawl.onLimit(limit);
    const request = withLogin({ key: normalizeUrl(url), url: url.href, depth, root, ...link }, login);
    const guarded = publicOnly ? { ...request, publicOnly } : request;
    if (limit === 'depth' && !filter.limitPassedBy(url, 0)) tooDeep.push(guarded);
    return limit ? [] : [guarded];
  });
  await crawl.addLinks(requests, tooDeep);
}

/** What the new requests inherit, and the depth that they get. */
type LinkOrigin = Pick<RootedRequest, 'root' | 'publicOnly' | 'depth' | 'login'>;
