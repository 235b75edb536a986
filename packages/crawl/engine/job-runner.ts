import { setTimeout as sleep } from 'node:timers/promises';
import {
  BlockedError,
  DisconnectedError,
  LimitError,
  parseRetryAfter,
  RateLimitError,
  urlMatcher,
} from '../../base/index.ts';
import {
  type BrowserPool,
  defaultRetryPolicy,
  type RetryPolicy,
  type SpiderPage,
  type TaskContext,
} from '../../index.ts';
import { sitemapRequest } from '../discovery/seeds.ts';
import { parseSitemap } from '../discovery/sitemap-parser.ts';
import { appears, loadPage } from '../loaders/browser-loader.ts';
import { messageOf } from '../model/check.ts';
import { SinkError, SinkRateLimitError } from '../model/errors.ts';
import { JobFailure, JobSkipped, statusFailure } from '../model/job-errors.ts';
import type { CrawlOptions, Handler } from '../model/options.ts';
import type { CrawlQueue, Job, QueuedRequest } from '../model/queue.ts';
import type { CrawlRecord, Receipt } from '../model/sink.ts';
import { normalizeUrl, crawlableUrl, withoutCredentials } from '../model/urls.ts';
import { HostBreakers } from '../policy/breakers.ts';
import { LinkFilter } from '../policy/link-filter.ts';
import { PolitenessPolicy } from '../policy/politeness.ts';
import { type Completeness, HandlerRun, type Link } from '../stages/handle.ts';

/** What a worker tells its crawler. */
export interface Listener {
  onRecord(record: CrawlRecord, receipt: Receipt | undefined): void;
  onLimit(limit: string): void;
  onCircuitOpen(host: string, cooldown: number): void;
}

const DEEPEST_INDEX = 4;
const SITEMAP_TIMEOUT = 120_000;
const HANDLER_TIME = 120_000;
const MOST_SINK_WAITS = 10;

// The queue retries with back-off. The pool does only what the queue cannot: another browser, or another proxy.
const poolRetry: RetryPolicy = (failure) =>
  failure.isBrowserLost || failure.error instanceof BlockedError ? defaultRetryPolicy(failure) : { action: 'fail' };

/** Does jobs: a page becomes records and links, and a sitemap becomes links. It throws for any other end. */
export class JobRunner {
  readonly #manners: PolitenessPolicy;
  readonly #scope: LinkFilter;
  readonly #breakers: HostBreakers;

  constructor(
    private readonly options: CrawlOptions,
    private readonly queue: CrawlQueue,
    private readonly pool: BrowserPool,
    private readonly listener: Listener,
    private readonly signal: AbortSignal,
  ) {
    this.#manners = new PolitenessPolicy(options, queue, signal);
    this.#scope = new LinkFilter(options);
    this.#breakers = new HostBreakers(options.breaker ?? {}, (host, cooldown) => {
      listener.onCircuitOpen(host, cooldown);
      return queue.hold(host, cooldown);
    });
  }

  /** Resolves once a page's records are in the sink, to how complete it was. */
  async run(job: Job): Promise<Completeness> {
    const { request } = job;
    const url = new URL(request.url);
    // A start URL is the user's own choice, wherever it is. It decides for all that follows from it.
    const isStart = request.root === undefined;
    // It may have been queued by a run that did not exclude it.
    if (!isStart && !request.kind && this.#scope.excludes(url)) throw new JobSkipped('out-of-scope');
    const publicOnly = isStart ? await this.#manners.mustStayPublic(url) : !!request.publicOnly;
    const from = { ...request, root: request.root ?? url.origin, publicOnly };
    if (!request.kind) return this.#readPage(job, url, from, isStart);
    await (request.kind === 'robots' ? this.#findSitemaps(url, from) : this.#readSitemap(url, from));
    throw new JobSkipped('sitemap');
  }

  close(): Promise<void> {
    return this.#manners.downloader.close();
  }

  async #readPage(job: Job, url: URL, from: Source, isStart: boolean): Promise<Completeness> {
    const { timeout = 30_000, acceptStatus = [], waitFor, strict } = this.options;
    const { publicOnly } = from;
    const policy = await this.#manners.admit(url, publicOnly);
    const visit = { url, policy, publicOnly, root: isStart ? null : from.root, timeout, acceptStatus };
    const read = async (page: SpiderPage, { signal }: TaskContext): Promise<HandlerRun> => {
      const navigation = await this.#breakers.run(job.host, () => loadPage(page, visit, this.#manners, this.#scope));
      const key = normalizeUrl(navigation.url);
      const isElsewhere = navigation.redirects.length > 0 && key !== from.key;
      if (isStart) from.root = new URL(navigation.url).origin;
      if (isElsewhere && !(await this.queue.reserve(job, key))) throw new JobSkipped('duplicate');
      const isMatched = waitFor === undefined || (await appears(page, waitFor, timeout - navigation.readiness.elapsed));
      return new HandlerRun(page, navigation, job, isMatched ? undefined : waitFor).run(
        this.#handlerOf(from, navigation.url),
        signal,
      );
    };
    const { links, records, completeness } = await this.pool.run(
      // A pool that has no browser to give stops the crawl; a page that loses its browser does not.
      (page, context) =>
        read(page, context).catch((error: unknown) => {
          throw error instanceof DisconnectedError ? new JobFailure('browser-lost', error.message, true) : error;
        }),
      { retry: poolRetry, signal: this.signal, timeout: timeout + HANDLER_TIME },
    );
    // Links first: a page whose record is refused still leads on. Both steps are safe to repeat.
    await this.#follow(links, from, from.depth + 1);
    const { settled, doubts } = completeness;
    if (strict && doubts.length > 0) {
      const message = `${withoutCredentials(url.href)} may be incomplete: ${doubts.join('; ')}`;
      throw new JobFailure(settled ? 'in-doubt' : 'unsettled', message, true);
    }
    await this.#publish(records);
    return completeness;
  }

  #handlerOf({ label, url: requested }: QueuedRequest, url: string): Handler {
    const rule = this.options.handlers?.find(
      (each) => (each.label === undefined || each.label === label) && (!each.url || urlMatcher(each.url)(url)),
    );
    const handler = rule?.handler ?? this.options.handler;
    if (handler) return handler;
    throw new JobFailure(
      'no-handler',
      `No handler takes ${requested}${label ? ` with the label ${label}` : ''}.`,
      false,
    );
  }

  async #follow(links: Link[], { root, publicOnly }: Source, depth: number): Promise<void> {
    const requests = links.flatMap(({ url, ...link }): QueuedRequest[] => {
      if (!this.#scope.covers(url, root)) return [];
      const limit = this.#scope.limitPassedBy(url, depth);
      if (limit) this.listener.onLimit(limit);
      const request = { key: normalizeUrl(url), url: withoutCredentials(url.href), depth, root, ...link };
      return limit ? [] : [publicOnly ? { ...request, publicOnly } : request];
    });
    await this.queue.add(requests);
  }

  async #publish(emitted: CrawlRecord[]): Promise<void> {
    const { middleware = [], sink } = this.options;
    const records: CrawlRecord[] = [];
    for (let record of emitted as (CrawlRecord | null)[]) {
      for (const step of middleware) {
        const result = record && (await step(record));
        if (result !== undefined) record = result;
      }
      if (record) records.push(record);
    }
    // A page gives all of its records or none.
    for (const record of records) await this.#askSink(async () => sink?.validate(record));
    for (const record of records)
      this.listener.onRecord(record, await this.#askSink(async () => sink?.publish(record)));
  }

  async #askSink<T>(ask: () => Promise<T>): Promise<T> {
    for (let waits = 0; ; waits++) {
      try {
        return await ask();
      } catch (cause) {
        if (!(cause instanceof SinkRateLimitError) || waits >= MOST_SINK_WAITS)
          throw cause instanceof SinkError ? cause : new SinkError(`The sink failed: ${messageOf(cause)}`, { cause });
        await sleep(Math.min(cause.retryAfter ?? 1000, 300_000), undefined, { signal: this.signal });
      }
    }
  }

  async #findSitemaps(url: URL, from: Source): Promise<void> {
    const { sitemaps } = await this.#manners.robotsOf(url, from.publicOnly);
    await this.#addSitemaps(sitemaps.length > 0 ? sitemaps : ['/sitemap.xml'], from);
  }

  async #addSitemaps(texts: string[], { url: base, root, publicOnly, depth, label, data }: Source): Promise<void> {
    const urls = texts.flatMap((text) => crawlableUrl(text, base) ?? []);
    if (urls.length > 0 && depth >= DEEPEST_INDEX)
      throw new LimitError(`The sitemap ${base} passes the limit of ${DEEPEST_INDEX} levels.`);
    await this.queue.add(
      urls.map((url) => ({ ...sitemapRequest(url, 'sitemap', depth + 1), root, publicOnly, label, data })),
    );
  }

  async #readSitemap(url: URL, from: Source): Promise<void> {
    const admit = async (hop: URL): Promise<void> =>
      this.#manners.awaitTurn(hop.host, await this.#manners.admit(hop, from.publicOnly));
    // A site that has moved, as to its `www` name, lists its pages under the new name.
    const roots = new Set([from.root]);
    const signal = AbortSignal.any([this.signal, AbortSignal.timeout(SITEMAP_TIMEOUT)]);
    const { status, headers, body } = await this.#manners.downloader.get(url, admit, signal);
    if (status >= 300 || !body) {
      await body?.cancel().catch(() => {});
      const retryAfter = parseRetryAfter(headers.get('retry-after') ?? undefined);
      throw retryAfter === null
        ? statusFailure(status, url.href)
        : new RateLimitError(`${url.href} asked for fewer requests.`, { retryAfter });
    }
    const { protocol, host } = new URL(from.root);
    roots.add(`${protocol}//${host.startsWith('www.') ? host.slice(4) : `www.${host}`}`);
    for await (const entries of parseSitemap(url.href, body as AsyncIterable<Uint8Array>)) {
      await this.#addSitemaps(
        entries.filter(({ isSitemap }) => isSitemap).map((entry) => entry.url),
        from,
      );
      const pages = entries.flatMap((entry) => (entry.isSitemap ? [] : (crawlableUrl(entry.url, url.href) ?? [])));
      const links = pages.map((page) => ({ url: page, label: from.label, data: from.data }));
      for (const root of roots) if (URL.canParse(root)) await this.#follow(links, { ...from, root }, 0);
    }
  }
}

/** A request, with what its start URL decided. */
type Source = QueuedRequest & { root: string; publicOnly: boolean };
