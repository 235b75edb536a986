import {
  BlockedError,
  DEFAULT_TIMEOUT_MS,
  DisconnectedError,
  parseRetryAfter,
  RateLimitError,
  withoutFragment,
} from '../../base/index.ts';
import { interstitialError } from '../../extract/index.ts';
import {
  type BrowserPool,
  defaultRetryPolicy,
  type Navigation,
  type RetryPolicy,
  type Route,
  type SpiderPage,
  type TaskContext,
} from '../../index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { JobFailure, JobSkipped, statusFailure } from '../model/job-errors.ts';
import { crawlableUrl } from '../model/urls.ts';
import type { LinkFilter } from '../policy/link-filter.ts';
import type { PolitenessPolicy } from '../policy/politeness.ts';
import type { LoadedPage, LoadRequest, PageLoader } from './page-loader.ts';

/** What a page gets for its handler, on top of its time to load. */
const HANDLER_TIMEOUT_MS = 120_000;

// The queue retries with back-off. The pool does only what the queue cannot: another browser, or another proxy.
const retry: RetryPolicy = (failure) =>
  failure.isBrowserLost || failure.error instanceof BlockedError ? defaultRetryPolicy(failure) : { action: 'fail' };

/** Loads pages in the browsers of a pool. */
export class BrowserLoader implements PageLoader {
  constructor(
    private readonly crawl: CrawlRun,
    private readonly pool: BrowserPool,
    private readonly politeness: PolitenessPolicy,
    private readonly filter: LinkFilter,
  ) {}

  load<T>(request: LoadRequest, use: (loaded: LoadedPage) => Promise<T>): Promise<T> {
    const { timeout = DEFAULT_TIMEOUT_MS } = this.crawl.options;
    const task = async (page: SpiderPage, { signal }: TaskContext): Promise<T> => {
      try {
        const navigation = await this.politeness.breakers.run(request.url.host, () =>
          this.#goto(page, request, timeout),
        );
        return await use({ page, navigation, signal });
      } catch (error) {
        // A pool that has no browser to give stops the crawl; a page that loses its browser does not.
        throw error instanceof DisconnectedError ? new JobFailure('browser-lost', error.message, true) : error;
      }
    };
    return this.pool.run(task, { retry, signal: this.crawl.signal, timeout: timeout + HANDLER_TIMEOUT_MS });
  }

  /** Every redirect and frame is held until it is known to be allowed. */
  async #goto(page: SpiderPage, request: LoadRequest, timeout: number): Promise<Navigation> {
    const { url, pace, publicOnly, root, login } = request;
    let refusal: unknown;
    let lastHost = url.host;
    const admitRedirect = async (hop: URL): Promise<void> => {
      request.onRedirect(hop);
      if (root && (!this.filter.isOnSite(hop, root) || this.filter.excludes(hop))) throw new JobSkipped('out-of-scope');
      const hopPace = await this.politeness.admit(hop, publicOnly);
      if (hop.host === lastHost) return;
      lastHost = hop.host;
      await this.politeness.awaitTurn(hop.host, hopPace);
    };
    const guard = async (route: Route): Promise<void> => {
      const { isMainFrame } = route.request;
      const hop = crawlableUrl(route.request.url);
      try {
        if (hop && !isMainFrame) await this.politeness.checkAddress(hop, publicOnly);
        else if (hop && hop.href !== withoutFragment(url.href)) await admitRedirect(hop);
      } catch (error) {
        if (isMainFrame) refusal ??= error;
        return route.abort();
      }
      return route.continue();
    };
    await page.route(() => true, guard, { resourceTypes: ['document'], handlerTimeout: timeout });
    await this.politeness.awaitTurn(url.host, pace);
    await request.onStart();
    const address = this.crawl.logins.authorize(url, login);
    const navigation = await page
      .goto(address, { timeout })
      .catch((error: unknown) => Promise.reject(refusal ?? error));
    if (refusal) throw refusal as Error;
    checkAnswer(navigation, this.crawl.options.acceptStatus ?? []);
    return navigation;
  }
}

/** Throws unless the server answered with a page for the handler. */
function checkAnswer({ url, status, headers, interstitial, outcome }: Navigation, accepted: readonly number[]): void {
  const retryAfter = parseRetryAfter(headers['retry-after']);
  if (status === 503 && retryAfter !== null)
    throw new RateLimitError(`${url} asked for fewer requests (status ${status}).`, { retryAfter });
  if (interstitial) throw interstitialError('crawl', { url, headers }, interstitial);
  if (status !== null && status >= 400 && !accepted.includes(status)) throw statusFailure(status, url);
  if (outcome === 'download') throw new JobSkipped('download');
  if (outcome === 'no-content' || !crawlableUrl(url)) throw new JobSkipped('no-content');
}
