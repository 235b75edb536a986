import type { Completeness } from '../../extract/index.ts';
import type { BrowserPool } from '../../index.ts';
import { Sitemaps } from '../discovery/sitemaps.ts';
import { BrowserLoader } from '../loaders/browser-loader.ts';
import type { PageLoader } from '../loaders/page-loader.ts';
import type { CrawlRun, RootedRequest } from '../model/crawl-run.ts';
import { JobFailure, JobSkipped } from '../model/job-errors.ts';
import type { Job } from '../model/queue.ts';
import { LinkFilter } from '../policy/link-filter.ts';
import { PolitenessPolicy } from '../policy/politeness.ts';
import type { CrawlArchive } from '../stages/archive.ts';
import { countLeftOut } from '../stages/count-left-out.ts';
import { follow } from '../stages/follow.ts';
import { isIndexTwin } from '../stages/index-twins.ts';
import { publish } from '../stages/publish.ts';
import type { Revisits } from '../stages/revisits.ts';
import { Visit } from '../stages/visit.ts';

/** Takes one job through its stages: a page becomes links and records, and a sitemap becomes links. */
export class JobRunner {
  readonly #politeness: PolitenessPolicy;
  readonly #filter: LinkFilter;
  readonly #loader: PageLoader;
  readonly #sitemaps: Sitemaps;

  constructor(
    private readonly crawl: CrawlRun,
    pool: BrowserPool,
    /** In an update, it takes the place of the sink. */
    private readonly revisits: Revisits | undefined,
    readonly archive: CrawlArchive | undefined,
  ) {
    this.#politeness = new PolitenessPolicy(crawl, pool);
    this.#filter = new LinkFilter(crawl.options, crawl.keys);
    this.#loader = new BrowserLoader(crawl, pool, this.#politeness, this.#filter);
    this.#sitemaps = new Sitemaps(crawl, this.#politeness);
  }

  /** Resolves once a page's records are in the sink, to how complete the page was. It throws for any other end. */
  async run(claimed: Job): Promise<Completeness> {
    const job = { ...claimed, request: this.crawl.logins.fromQueue(claimed.request) };
    const { kind, root } = job.request;
    const url = new URL(job.request.url);
    // A start URL is the user's own choice, wherever it is. It decides for all that follows from it.
    const isStart = root === undefined;
    await (isStart ? this.crawl.startOrigins.confirm(url) : this.crawl.startOrigins.checkKnown());
    // It may have been queued by a run that did not exclude it.
    if (!isStart && !kind && this.#filter.excludes(url)) throw new JobSkipped('out-of-scope');
    if (!isStart && !kind && this.#filter.signsOut(url, job.request.signsOut)) throw new JobSkipped('sign-out');
    if (!kind && !(await this.crawl.keys.mayRead(job))) throw new JobSkipped('duplicate');
    const isUndecided = isStart || (job.request.isUnlinked && !job.request.publicOnly);
    const publicOnly = isUndecided ? await this.#politeness.mustStayPublic(url) : !!job.request.publicOnly;
    const request = { ...job.request, root: root ?? url.origin, publicOnly };
    this.revisits?.noteRequest(request);
    const onStart = async (): Promise<void> =>
      claimed.interruptions ? this.crawl.queue.markStarted?.(claimed) : undefined;
    if (!kind) return this.#crawlPage(job, url, request, onStart);
    await onStart();
    await (kind === 'robots' ? this.#sitemaps.find(request) : this.#crawlSitemap(request));
    throw new JobSkipped('sitemap');
  }

  close(): Promise<void> {
    return this.#politeness.downloader.close();
  }

  async #crawlPage(job: Job, url: URL, request: RootedRequest, onStart: () => Promise<void>): Promise<Completeness> {
    const { options } = this.crawl;
    const { publicOnly, depth, login } = request;
    const pace = await this.#politeness.admit(url, publicOnly);

    const visit = new Visit(this.crawl, this.#filter, job, url);
    const onRedirect = (hop: URL): void => visit.onRedirect(hop);
    const toLoad = { url, pace, publicOnly, login, root: job.request.root ?? null, onStart, onRedirect };
    const capture = this.archive?.captureFor(job);
    const handled = await visit
      .run((use) => this.#loader.load({ ...toLoad, capture }, use))
      .catch((error: unknown) => Promise.reject(this.revisits?.explain(job.request, error, visit.move) ?? error));
    const { links, records, completeness, pageUrl } = handled;
    // A start URL's site is where its redirects led.
    const root = job.request.root ?? new URL(pageUrl).origin;
    // Links come first, so that a page whose records are refused still leads on. The job is settled only after both
    // stages, so a crash between them repeats them, and loses nothing.
    await follow(this.crawl, this.#filter, links, { root, publicOnly, login, depth: depth + 1, pageUrl });
    if (handled.failure) throw handled.failure;
    if (options.strict && completeness.doubts.length > 0) {
      const message = `${url.href} may be incomplete: ${completeness.doubts.join('; ')}`;
      throw new JobFailure(completeness.settled ? 'in-doubt' : 'unsettled', message, true);
    }
    if (await isIndexTwin(this.crawl, job, records)) {
      this.revisits?.addTwin(job.request, handled);
      throw new JobSkipped('duplicate');
    }
    await this.archive?.writePage(job);
    await (this.revisits?.addPage(job.request, handled, visit.move) ?? publish(this.crawl, records));
    countLeftOut(this.crawl, handled);
    return completeness;
  }

  async #crawlSitemap(sitemap: RootedRequest): Promise<void> {
    const { publicOnly, login } = sitemap;
    for await (const { links, root } of this.#sitemaps.read(sitemap))
      await follow(this.crawl, this.#filter, links, { root, publicOnly, login, depth: 0 });
  }
}
