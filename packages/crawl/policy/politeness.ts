import { setTimeout as sleep } from 'node:timers/promises';
import { isLoopbackHost, NavigationError } from '../../base/index.ts';
import type { BrowserPool } from '../../index.ts';
import type { CrawlRun } from '../model/crawl-run.ts';
import { JobPostponed, JobSkipped } from '../model/job-errors.ts';
import type { HostPolicy } from '../model/queue.ts';
import { AddressClassifier } from './addresses.ts';
import { HostBreakers } from './breakers.ts';
import { Downloader } from './downloader.ts';
import { MAX_PAUSE_MS } from './limits.ts';
import { DEFAULT_BACKOFF_MS } from './retries.ts';
import type { RobotsRules } from './robots-rules.ts';
import { RobotsCache } from './robots.ts';

const DEFAULTS = { rate: 2, hostConcurrency: 2 };
const LOOPBACK_DEFAULTS = { rate: Infinity, hostConcurrency: Infinity };
/** A job waits this long for its host's turn, and otherwise goes back to the queue. */
const MAX_TURN_WAIT_MS = 2000;

/** Decides whether a URL may be fetched, and when. */
export class PolitenessPolicy {
  readonly downloader: Downloader;
  readonly breakers: HostBreakers;
  readonly #addresses: AddressClassifier;
  readonly #robots: RobotsCache;

  constructor(
    private readonly crawl: CrawlRun,
    pool: BrowserPool,
  ) {
    const { options, signal } = crawl;
    this.downloader = new Downloader({ ...options, pool }, crawl.logins, undefined, crawl.startOrigins);
    this.breakers = new HostBreakers(crawl);
    this.#addresses = new AddressClassifier(options.resolve, (url) => this.downloader.isResolvedByProxy(url));
    this.#robots = new RobotsCache(this.downloader, options.backoff ?? DEFAULT_BACKOFF_MS, signal, crawl);
  }

  /** Whether what follows from this start URL must keep to public addresses. */
  async mustStayPublic(start: URL): Promise<boolean> {
    return !this.crawl.options.allowPrivate && ['public', 'unknown'].includes(await this.#addresses.kindOf(start));
  }

  /** Throws if the URL must keep to public addresses and does not. */
  async checkAddress(url: URL, publicOnly: boolean): Promise<void> {
    if (!publicOnly || this.crawl.options.allowPrivate) return;
    const kind = await this.#addresses.kindOf(url);
    if (kind === 'public') return;
    if (kind !== 'unknown') throw new JobSkipped('private-address');
    if (!this.downloader.isResolvedByProxy(url))
      throw new NavigationError(`The name ${url.hostname} does not resolve.`, { reason: 'dns' });
    if (isLoopbackHost(url.hostname)) throw new JobSkipped('private-address');
  }

  /** The rules for a URL. The user's `headers` go with the request for them only if that is to the host of `site`. */
  robotsOf(url: URL, publicOnly: boolean, site = url.origin): Promise<RobotsRules> {
    return this.#robots.rulesOf(url.origin, (hop) => this.checkAddress(hop, publicOnly), site);
  }

  /** Throws unless the URL may be fetched, and says how fast its host may be asked. */
  async admit(url: URL, publicOnly: boolean, site = url.origin): Promise<HostPolicy> {
    await this.checkAddress(url, publicOnly);
    const { robots = true, robotsAgent = 'dragline' } = this.crawl.options;
    const rules = robots ? await this.robotsOf(url, publicOnly, site) : null;
    if (rules?.allows(url, robotsAgent) === false) throw new JobSkipped('robots');
    const delay = rules?.delayFor(robotsAgent) ?? 0;
    if (delay > MAX_PAUSE_MS) throw new JobSkipped('crawl-delay');
    const defaults = (await this.#addresses.kindOf(url)) === 'loopback' ? LOOPBACK_DEFAULTS : DEFAULTS;
    const { rate = defaults.rate, hostConcurrency = defaults.hostConcurrency } = this.crawl.options;
    return { gap: Math.max(1000 / rate, delay), concurrency: hostConcurrency };
  }

  /** Waits for the host's turn and takes it. Throws `JobPostponed` if that is too far off. */
  async awaitTurn(host: string, pace: HostPolicy): Promise<void> {
    for (;;) {
      const wait = await this.crawl.queue.takeTurn(host, pace);
      if (wait <= 0) return;
      if (wait > MAX_TURN_WAIT_MS) throw new JobPostponed(wait);
      await sleep(wait, undefined, { signal: this.crawl.signal });
    }
  }
}
