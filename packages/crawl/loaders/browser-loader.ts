import { BlockedError, parseRetryAfter, RateLimitError, TimeoutError } from '../../base/index.ts';
import type { Navigation, Route, SpiderPage } from '../../index.ts';
import { JobSkipped, statusFailure } from '../model/job-errors.ts';
import type { HostPolicy } from '../model/queue.ts';
import { crawlableUrl } from '../model/urls.ts';
import type { LinkFilter } from '../policy/link-filter.ts';
import type { PolitenessPolicy } from '../policy/politeness.ts';

/** One page to load, and what it may lead to. */
export interface Visit {
  url: URL;
  policy: HostPolicy;
  publicOnly: boolean;
  /** The site that redirects must keep to. A start URL has none yet. */
  root: string | null;
  timeout: number;
  acceptStatus: readonly number[];
}

/** A selector is looked for at least this long, also in a page that has used up its time. */
const MIN_WAIT_FOR_MS = 500;

/** Loads a page in its host's turn. Every redirect is held until it is known to be allowed. */
export async function loadPage(
  page: SpiderPage,
  visit: Visit,
  manners: PolitenessPolicy,
  scope: LinkFilter,
): Promise<Navigation> {
  const { url, publicOnly, root, timeout } = visit;
  let refusal: unknown;
  let lastHost = url.host;
  const guard = async (route: Route): Promise<void> => {
    const { isMainFrame } = route.request;
    const hop = crawlableUrl(route.request.url);
    try {
      if (hop && !isMainFrame) await manners.checkAddress(hop, publicOnly);
      else if (hop && hop.href !== url.href.split('#')[0]) {
        if (root && (!scope.isOnSite(hop, root) || scope.excludes(hop))) throw new JobSkipped('out-of-scope');
        const policy = await manners.admit(hop, publicOnly);
        if (hop.host !== lastHost) await manners.awaitTurn((lastHost = hop.host), policy);
      }
    } catch (error) {
      if (isMainFrame) refusal ??= error;
      return route.abort();
    }
    return route.continue();
  };
  await page.route(() => true, guard, { resourceTypes: ['document'], handlerTimeout: timeout });
  await manners.awaitTurn(url.host, visit.policy);
  const navigation = await page.goto(url, { timeout }).catch((error: unknown) => Promise.reject(refusal ?? error));
  if (refusal) throw refusal as Error;
  checkAnswer(navigation, visit.acceptStatus);
  return navigation;
}

/** Waits for a selector in what is left of a page's time, and says whether it matched. */
export async function appears(page: SpiderPage, selector: string, timeLeft: number): Promise<boolean> {
  try {
    await page.waitForSelector(selector, { timeout: Math.max(MIN_WAIT_FOR_MS, timeLeft) });
    return true;
  } catch (error) {
    if (error instanceof TimeoutError) return false;
    throw error;
  }
}

function checkAnswer({ url, status, headers, interstitial, outcome }: Navigation, accepted: readonly number[]): void {
  const retryAfter = parseRetryAfter(headers['retry-after']);
  if (interstitial?.kind === 'rate-limit' || (status === 503 && retryAfter !== null))
    throw new RateLimitError(`${url} asked for fewer requests (status ${status}).`, { retryAfter });
  if (interstitial)
    throw new BlockedError(`${url} shows a ${interstitial.kind} page (${interstitial.evidence.join('; ')}).`, {
      interstitial,
    });
  if (status !== null && status >= 400 && !accepted.includes(status)) throw statusFailure(status, url);
  if (outcome === 'download' || outcome === 'no-content' || !crawlableUrl(url))
    throw new JobSkipped(outcome === 'download' ? outcome : 'no-content');
}
