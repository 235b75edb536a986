import { DEFAULT_TIMEOUT_MS, DisconnectedError, ignore, parseRetryAfter, RateLimitError } from '../../base/index.ts';
import { interstitialError } from '../../extract/index.ts';
import type { BrowserPool, Navigation, PoolOptions, SpiderPage, TaskContext } from '../../index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { HostRateLimit, isHostFailure, JobFailure, JobSkipped, statusFailure } from '../model/job-errors.ts';
import { arePermanent, crawlableUrl } from '../model/urls.ts';
import type { LinkFilter } from '../policy/link-filter.ts';
import type { PolitenessPolicy } from '../policy/politeness.ts';
import { PageBorrower } from './page-borrower.ts';
import { PageCapture } from './page-capture.ts';
import { type GuardRules, PageGuard } from './page-guard.ts';
import type { LoadedPage, LoadRequest, PageLoader } from './page-loader.ts';
import { RedirectTurns } from './redirect-turns.ts';

/** What a page gets for its handler, on top of its time to load. */
const HANDLER_TIMEOUT_MS = 120_000;

/** Loads pages in the browsers of a pool. */
export class BrowserLoader implements PageLoader {
  readonly #borrower: PageBorrower;
  readonly #turns: RedirectTurns;
  readonly #rules: GuardRules;

  constructor(
    private readonly crawl: CrawlRun,
    pool: BrowserPool,
    private readonly politeness: PolitenessPolicy,
    filter: LinkFilter,
  ) {
    this.#borrower = new PageBorrower(crawl, pool);
    this.#turns = new RedirectTurns(politeness);
    // A pool that the crawl has made for itself starts with an empty cache, unless it uses the browser's own session.
    const given = crawl.options.pool;
    const hasOldCache =
      crawl.updateId() !== '' &&
      (pool === given || (given as PoolOptions | undefined)?.isolation === 'browser-session');
    this.#rules = { crawl, politeness, filter, hasOldCache, warned: new Set() };
  }

  async load<T>(request: LoadRequest, use: (loaded: LoadedPage) => Promise<T>): Promise<T> {
    const { timeout = DEFAULT_TIMEOUT_MS } = this.crawl.options;
    const { startOrigins } = this.crawl;
    const origins = await startOrigins.forPage(request.url);
    const task = async (page: SpiderPage, { signal }: TaskContext): Promise<T> => {
      const guard = new PageGuard(this.#rules, request);
      try {
        await Promise.all([page.guardRequests(guard), page.sendSecretsTo(origins, startOrigins.secrets)]);
        const goto = (): Promise<Navigation> =>
          this.#withBreakers(guard, () => this.#goto(page, request, guard, timeout)).finally(() => {
            if (request.root === null) startOrigins.noteLanding(request.url, guard.url, origins);
          });
        if (!request.capture) return await use({ page, navigation: await goto(), signal });
        const capture = new PageCapture(request.capture, page, this.crawl.signal);
        // The page must stay where it is while its last responses are awaited.
        return await capture.during(
          goto,
          (navigation) => use({ page, navigation, signal }),
          () => (guard.turns = null),
        );
      } catch (error) {
        if (error instanceof RateLimitError) throw new HostRateLimit(guard.host, error);
        // A pool that has no browser to give stops the crawl; a page that loses its browser does not.
        throw error instanceof DisconnectedError ? new JobFailure('browser-lost', error.message, true) : error;
      } finally {
        guard.turns = null;
        // A tab that is closed, and not used again, would leave them open.
        page.discardPopups().catch(ignore);
      }
    };
    return this.#borrower.run(task, timeout + HANDLER_TIMEOUT_MS);
  }

  /** How a load ends counts for the host that was asked last. A host that redirected elsewhere has done its part. */
  async #withBreakers(guard: PageGuard, load: () => Promise<Navigation>): Promise<Navigation> {
    const { breakers } = this.politeness;
    const firstHost = guard.host;
    const { loading } = await breakers.run(firstHost, async () => {
      const loading = load();
      await loading.catch((error: unknown) => (guard.host === firstHost ? Promise.reject(error) : undefined));
      return { loading };
    });
    if (guard.host === firstHost) return loading;
    const report = (): Promise<unknown> => breakers.run(guard.host, () => loading).catch(ignore);
    await loading.then(report, (error: unknown) => isHostFailure(error) && report());
    return loading;
  }

  async #goto(page: SpiderPage, request: LoadRequest, guard: PageGuard, timeout: number): Promise<Navigation> {
    const { url, pace, login } = request;
    const turns = await this.#turns.begin(url, pace);
    guard.turns = turns;
    const address = this.crawl.logins.authorize(url, login);
    await request.onStart();
    const navigation = await page
      .goto(address, { timeout })
      .catch((error: unknown) => Promise.reject(guard.refusal ?? error));
    if (guard.refusal) throw guard.refusal;
    turns.end();
    if (page.allowsServiceWorkers) await this.#checkBehindWorker(page, guard, navigation);
    checkAnswer(navigation, this.crawl.options.acceptStatus ?? []);
    return navigation;
  }

  async #checkBehindWorker({ adapter }: SpiderPage, guard: PageGuard, { redirects, url }: Navigation): Promise<void> {
    const { warned } = this.#rules;
    if (adapter.protocol === 'bidi' && !warned.has('allow')) {
      warned.add('allow');
      this.crawl.warn(
        "With serviceWorkers: 'allow' over WebDriver BiDi, what a service worker requests cannot be held to robots.txt, exclude or the check on private addresses. Use Chrome over CDP, or leave the option out.",
      );
    }
    if (redirects.length > 0) await guard.checkPassed([...redirects.map((redirect) => redirect.url), url]);
  }
}

/** Throws unless the server answered with a page for the handler. */
function checkAnswer(navigation: Navigation, accepted: readonly number[]): void {
  const { url, status, headers, interstitial, outcome, redirects } = navigation;
  const retryAfter = parseRetryAfter(headers['retry-after']);
  if (status === 503 && retryAfter !== null)
    throw new RateLimitError(`${url} asked for fewer requests (status ${status}).`, { retryAfter });
  if (interstitial) throw interstitialError('crawl', { url, headers }, interstitial);
  if (status !== null && status >= 400 && !accepted.includes(status))
    throw statusFailure(status, url, arePermanent(redirects));
  if (outcome === 'download') throw new JobSkipped('download');
  if (outcome === 'no-content' || !crawlableUrl(url)) throw new JobSkipped('no-content');
}
