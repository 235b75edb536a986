import { createHash, randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Deadline, ignore } from '../../base/index.ts';
import { seedsOf, type StartUrls } from '../discovery/seeds.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { QueueError } from '../model/errors.ts';
import { awaitCounts, type QueueCounts, type QueuedRequest } from '../model/queue.ts';
import { DEFAULT_MAX_DEPTH } from '../policy/link-filter.ts';
import { StartLists } from './start-lists.ts';
import type { CrawlUpdate } from './update.ts';

/** Every worker adds this many of its start URLs itself, which tells it their credentials and costs next to nothing. */
const SHORT_LIST_URLS = 1000;
/** A list of sites that is read to the depth 0 would otherwise fill the queue with all of their links. */
const MAX_DEEP_LINKS = 1_000_000;
const REFRESH_INTERVAL_MS = 1000;
/** The time that a worker which stands by gets to take over a list that another has let go. */
const TAKE_OVER_MS = 2000;
/** The time that a worker which has cleared the queue gets to begin adding its start URLs. */
const RESTART_WAIT_MS = 10_000;
const LOCAL_LEASE_MS = 3_600_000;
/** The least `maxDepth` under which a link was left out and not kept. */
const DROPPED_PAST_DEPTH = 'links dropped past depth';
const PACE_OPTIONS = 'pace options';

/** Brings a run's start URLs and links into the queue, and knows whether more are to come. */
export class Frontier {
  readonly #lists: StartLists;
  readonly #maxDepth: number;
  #isSeeding = false;
  #hasSeeded = false;
  #isListUnderWay = false;
  #mayHaveDeferred = true;
  #refreshedAt = -Infinity;
  #abandonedAt: number | undefined;
  #lastCounts: QueueCounts | undefined;
  /** Changes when the queue is cleared. */
  #crawlId: string | undefined;
  #clearedAt = -Infinity;

  constructor(
    private readonly crawl: CrawlRun,
    private readonly update: CrawlUpdate,
    private readonly isStopping: () => boolean,
  ) {
    this.#lists = new StartLists(crawl.shared, crawl.queue.leaseMs ?? LOCAL_LEASE_MS);
    this.#maxDepth = crawl.options.maxDepth ?? DEFAULT_MAX_DEPTH;
  }

  /** The queue's totals. While its server is out of reach, they are the last that it gave. */
  async counts(): Promise<QueueCounts> {
    try {
      this.#lastCounts = await this.crawl.queue.counts();
    } catch (error) {
      if (!(error instanceof QueueError && error.retryable && this.#lastCounts)) throw error;
    }
    return this.#lastCounts;
  }

  /** Makes this run's options hold for what earlier runs have left in the queue. */
  async applyOptions(): Promise<void> {
    const { options, queue, shared } = this.crawl;
    const pace = [options.rate, options.hostConcurrency, options.robots ?? true, options.robotsAgent].join();
    const earlierPace = await shared.get(PACE_OPTIONS);
    if (earlierPace !== pace) {
      await queue.forgetPaces?.();
      await shared.swap(PACE_OPTIONS, earlierPace, pace, Infinity);
    }

    if (await this.#mayLackDeepLinks())
      this.crawl.warn(
        'If an earlier run of this crawl had a lower limit of depth, not all of the links past it were kept. ' +
          'To reach them, start the crawl over, as --fresh does.',
      );
  }

  /** Adds start URLs, and says how many were new and whether those were all. `mayGoOn` gets the count after each batch. */
  async addStartUrls(
    urls: StartUrls,
    mayGoOn?: (count: number) => Promise<boolean>,
  ): Promise<{ added: number; isWhole: boolean }> {
    let count = 0;
    let added = 0;
    let wasStopping = false;
    for await (const batch of seedsOf(urls, this.crawl)) {
      added += await this.crawl.queue.add(batch);
      count += batch.length;
      // Lets signals and the control server in during a long list.
      await nextTurn();
      if (wasStopping || (await mayGoOn?.(count)) === false) return { added, isWhole: false };
      // One more step shows whether this was the last batch.
      wasStopping = this.isStopping();
    }
    return { added, isWhole: true };
  }

  /** Adds the start URLs of `run`. Of the workers that have the same long list, one adds it, and the others stand by. */
  async seed(urls: StartUrls, listId: string | undefined): Promise<void> {
    if (Array.isArray(urls) && urls.length === 0) return;
    const { queue, signal } = this.crawl;
    const knownId = this.#idOf(urls, listId);
    const id = knownId ?? randomUUID();
    let mustAsk = knownId !== undefined && queue.leaseMs !== undefined;
    let wasChosen = false;
    this.#isSeeding = true;
    try {
      await this.#lists.begin(id);
      const adding = this.addStartUrls(urls, async (count) => {
        if (!mustAsk || count < SHORT_LIST_URLS) return true;
        mustAsk = false;
        wasChosen = await this.#lists.awaitTurn(id, () => !this.isStopping());
        return wasChosen;
      });
      // An iterable may never give its next URL, and a crawl that is given up must end all the same.
      const result = await new Deadline('run', Infinity, signal).race(adding).catch((error: unknown) => {
        if (!signal.aborted) throw error;
      });
      // Unless the crawl is stopping, a list that was left early is one that another worker has added.
      if (!result?.isWhole && this.isStopping()) return;
      await this.#lists.finish(id, wasChosen);
      this.#hasSeeded = true;
    } finally {
      await this.#lists.release(id).catch(ignore);
      this.#isSeeding = false;
      this.#refreshedAt = -Infinity;
    }
  }

  /**
   * Queues links, and keeps those that are too deep for a run with a higher limit. While start URLs are being added, links
   * wait, since one that got in first would take the place of a start URL with its label, data and depth.
   */
  async addLinks(links: QueuedRequest[], tooDeep: QueuedRequest[]): Promise<void> {
    const { options, queue, shared } = this.crawl;
    if (links.length > 0 && (this.#isSeeding || this.#isListUnderWay) && queue.defer) {
      await queue.defer(links, Infinity);
      this.#mayHaveDeferred = true;
    } else await queue.add(links);
    // The default queue has no later run.
    if (tooDeep.length === 0 || !options.queue || (await queue.defer?.(tooDeep, MAX_DEEP_LINKS))) return;
    await shared.swap(DROPPED_PAST_DEPTH, null, String(this.#maxDepth), Infinity);
  }

  /** Looks now and then whether all start URLs are in, and then queues the links that have waited. */
  async refresh(): Promise<void> {
    if (performance.now() - this.#refreshedAt < REFRESH_INTERVAL_MS) return;
    this.#refreshedAt = performance.now();
    await this.#checkForClearing();
    await this.update.checkUnchanged();
    this.#isListUnderWay = (await this.#lists.unfinished()).underWay.length > 0;
    if (this.#isSeeding || this.#isListUnderWay || !this.#mayHaveDeferred) return;
    this.#mayHaveDeferred = false;
    await this.crawl.queue.addDeferred?.(this.#maxDepth);
  }

  /** Whether the crawl has nothing more to do, for any worker. It throws if start URLs are known to be missing. */
  async isExhausted(): Promise<boolean> {
    const { maxPages = Infinity, keepAlive } = this.crawl.options;
    const isEmpty = ({ queued, active }: QueueCounts): boolean => queued + active === 0;
    const counts = await this.#awaitCounts();
    if (counts.done >= maxPages) return true;
    if (keepAlive || !isEmpty(counts)) return false;
    await this.#checkForClearing();
    if (performance.now() - this.#clearedAt < RESTART_WAIT_MS || !(await this.#isAllQueued())) return false;
    // The last start URLs of another worker may have come in since the first count.
    if (!isEmpty(await this.#awaitCounts())) return false;
    return !(await this.update.queueUnlinked());
  }

  async #checkForClearing(): Promise<void> {
    if (this.crawl.queue.leaseMs === undefined) return;
    const earlier = this.#crawlId;
    this.#crawlId = await this.crawl.queue.remember('id for workers', randomUUID());
    if (earlier === undefined || earlier === this.#crawlId) return;
    this.#clearedAt = performance.now();
    this.crawl.warn('Another worker has cleared the queue, as --fresh does. This one goes on with the new crawl.');
  }

  async #awaitCounts(): Promise<QueueCounts> {
    this.#lastCounts = await awaitCounts(this.crawl.queue);
    return this.#lastCounts;
  }

  async #isAllQueued(): Promise<boolean> {
    const { underWay, abandoned } = await this.#lists.unfinished();
    this.#abandonedAt = abandoned.length > 0 ? (this.#abandonedAt ?? performance.now()) : undefined;
    if (underWay.length > 0 || (await this.crawl.queue.addDeferred?.(this.#maxDepth))) return false;
    if (this.#abandonedAt === undefined) return true;
    if (this.crawl.queue.leaseMs !== undefined && performance.now() - this.#abandonedAt < TAKE_OVER_MS) return false;
    const problem = 'A run of this crawl ended before it had added all of its start URLs';
    if (!this.#hasSeeded) throw new QueueError(`${problem}, so the crawl is not complete. Run it again with them.`);
    this.crawl.warn(`${problem}. Unless this run has the same ones, run it again with them.`);
    await this.#lists.forget(abandoned);
    return true;
  }

  async #mayLackDeepLinks(): Promise<boolean> {
    const { options, queue, shared } = this.crawl;
    const { done, queued, active } = await this.#awaitCounts();
    const isNew = (await queue.remember('keeps deep links', String(done === 0))) === 'true';
    // A crawl that an earlier release began does not say what limit it had, so the sign is a limit now, or nothing to do.
    if (queue.defer && !isNew && this.update.id === '' && (options.maxDepth !== undefined || queued + active === 0))
      return true;
    return this.#maxDepth > Number((await shared.get(DROPPED_PAST_DEPTH)) ?? Infinity);
  }

  /** The same for every worker whose start URLs give the same requests, where that can be told. */
  #idOf(urls: StartUrls, listId: string | undefined): string | undefined {
    const isKnown = listId !== undefined || Array.isArray(urls) || typeof urls === 'string' || urls instanceof URL;
    if (!isKnown) return undefined;
    const { sitemaps = false, ignoreParams, keepParams } = this.crawl.options;
    const hash = createHash('sha256').update(JSON.stringify([listId, sitemaps, ignoreParams, keepParams]));
    try {
      if (listId === undefined) for (const url of [urls].flat()) hash.update(JSON.stringify([url]));
    } catch {
      // Adding the URL will say what is wrong with its data.
      return undefined;
    }
    return hash.digest('base64url');
  }
}
