import { setTimeout as sleep } from 'node:timers/promises';
import { NavigationError } from '../../base/index.ts';
import { NotYet, Skip } from '../model/job-errors.ts';
import type { CrawlOptions } from '../model/options.ts';
import type { CrawlQueue, HostPolicy } from '../model/queue.ts';
import { Addresses } from './addresses.ts';
import { Downloader } from './downloader.ts';
import { RobotsCache, type RobotsRules } from './robots.ts';

const DEFAULT_RATE = 2;
const DEFAULT_CONCURRENCY = 2;
/** A job waits this long for its host's turn, and otherwise goes back to the queue. */
const LONGEST_WAIT = 2000;
/** The longest `Crawl-delay` or `Retry-After` that is waited out. */
export const LONGEST_PAUSE = 3_600_000;

/** Decides whether a URL may be fetched, and when. */
export class Manners {
  readonly downloader: Downloader;
  readonly #addresses: Addresses;
  readonly #robots: RobotsCache;

  constructor(
    private readonly options: CrawlOptions,
    private readonly queue: CrawlQueue,
    private readonly signal: AbortSignal,
  ) {
    this.downloader = new Downloader(options);
    this.#addresses = new Addresses(options.resolve);
    this.#robots = new RobotsCache(this.downloader, options.backoff ?? 1000, signal);
  }

  /** Whether what follows from this start URL must keep to public addresses. */
  async mustStayPublic(start: URL): Promise<boolean> {
    return !this.options.allowPrivate && ['public', 'unknown'].includes(await this.#addresses.reachOf(start));
  }

  async checkAddress(url: URL, publicOnly: boolean): Promise<void> {
    if (!publicOnly || this.options.allowPrivate) return;
    const reach = await this.#addresses.reachOf(url);
    if (reach === 'unknown') throw new NavigationError(`The name ${url.hostname} does not resolve.`, { reason: 'dns' });
    if (reach !== 'public') throw new Skip('private-address');
  }

  robotsOf(url: URL, publicOnly: boolean): Promise<RobotsRules> {
    return this.#robots.rulesOf(url.origin, (hop) => this.checkAddress(hop, publicOnly));
  }

  /** Throws unless the URL may be fetched, and says how fast its host may be asked. */
  async admit(url: URL, publicOnly: boolean): Promise<HostPolicy> {
    await this.checkAddress(url, publicOnly);
    const { robots = true, robotsAgent = 'dragline' } = this.options;
    const rules = robots ? await this.robotsOf(url, publicOnly) : null;
    if (rules?.allows(url, robotsAgent) === false) throw new Skip('robots');
    const delay = rules?.delayFor(robotsAgent) ?? 0;
    if (delay > LONGEST_PAUSE) throw new Skip('crawl-delay');
    const isLoopback = (await this.#addresses.reachOf(url)) === 'loopback';
    const {
      rate = isLoopback ? Infinity : DEFAULT_RATE,
      hostConcurrency = isLoopback ? Infinity : DEFAULT_CONCURRENCY,
    } = this.options;
    return { gap: Math.max(1000 / rate, delay), concurrency: hostConcurrency };
  }

  async awaitTurn(host: string, policy: HostPolicy): Promise<void> {
    for (let wait: number; (wait = await this.queue.takeTurn(host, policy)) > 0;) {
      if (wait > LONGEST_WAIT) throw new NotYet(wait);
      await sleep(wait, undefined, { signal: this.signal });
    }
  }
}
